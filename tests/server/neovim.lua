-- Drives a real Neovim through a finding, its fix and a completion. `just neovim` runs it in docs/example.

local function await(what, condition)
  assert(vim.wait(60000, condition, 20), "waited in vain for " .. what)
end

local function finding(code)
  for _, diagnostic in ipairs(vim.diagnostic.get(0)) do
    if diagnostic.code == code then
      return diagnostic
    end
  end
end

local function main()
  vim.cmd("edit letters/harbour.xml")
  local client = vim.lsp.start_client({ cmd = { vim.env.OBELUS, "server" }, root_dir = vim.fn.getcwd() })
  vim.lsp.buf_attach_client(0, client)
  await("the finding", function() return finding("team-pointers") ~= nil end)

  local line = finding("team-pointers").lnum
  vim.api.nvim_win_set_cursor(0, { line + 1, finding("team-pointers").col })
  vim.ui.select = function(items, _, choose) choose(items[1]) end
  vim.lsp.buf.code_action()
  await("the fix", function() return finding("team-pointers") == nil end)
  local mended = vim.api.nvim_buf_get_lines(0, line, line + 1, true)[1]
  assert(mended:find('who="team:AB"', 1, true), mended)

  vim.api.nvim_buf_set_lines(0, line, line, true, { "<change wh" })
  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = 10 } }
  local items = vim.lsp.buf_request_sync(0, "textDocument/completion", place, 60000)[client].result
  local who = vim.tbl_filter(function(item) return item.label == "who" end, items)[1]
  vim.lsp.util.apply_text_edits({ who.textEdit }, vim.api.nvim_get_current_buf(), "utf-16")
  local completed = vim.api.nvim_buf_get_lines(0, line, line + 1, true)[1]
  assert(completed == '<change who=""', completed)
end

local has_passed, failure = pcall(main)
io.stdout:write(has_passed and "neovim: 1 passed, 0 failed\n" or failure .. "\n")
vim.cmd(has_passed and "qall!" or "cquit")
