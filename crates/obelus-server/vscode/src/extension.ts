// Starts `obelus server`, and asks for the entries of quick fixes on its behalf.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import type { ClientCapabilities, FeatureState, StaticFeature, WorkspaceEdit } from "vscode-languageclient/node";

/** A value that a fix asks for. */
interface Entry {
  name: string;
  title: string;
  type: string | null;
  default: string | null;
}

const INSTALL = "cargo install --locked --path crates/obelus-cli";

let client: LanguageClient | undefined;

/** Tells the server that this client has the command `obelus.fixWithEntries`. */
const userEntries: StaticFeature = {
  fillClientCapabilities(capabilities: ClientCapabilities): void {
    capabilities.experimental = { obelusUserEntries: true };
  },
  initialize: (): void => undefined,
  getState: (): FeatureState => ({ kind: "static" }),
  clear: (): void => undefined,
};

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  context.subscriptions.push(
    vscode.commands.registerCommand("obelus.restart", restart),
    vscode.commands.registerCommand("obelus.fixWithEntries", fixWithEntries),
    vscode.workspace.onDidChangeConfiguration(async (event: vscode.ConfigurationChangeEvent): Promise<void> => {
      if (event.affectsConfiguration("obelus")) await restart();
    }),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  const running = client;
  client = undefined;
  if (running?.isRunning()) await running.dispose();
}

async function restart(): Promise<void> {
  await deactivate();
  const settings = vscode.workspace.getConfiguration("obelus");
  const command = settings.get<string>("path") || "obelus";
  if (!(await hasServer(command))) {
    void explainInstalling(command);
    return;
  }
  const args = ["server", ...settings.get<string[]>("arguments", [])];
  const documentSelector = [
    { language: "xml", scheme: "file" },
    { language: "xml", scheme: "untitled" },
    { pattern: "**/{pack,obelus}.yaml", scheme: "file" },
    { pattern: "**/*.rnc", scheme: "file" },
  ];
  client = new LanguageClient("obelus", "Obelus", { command, args }, { documentSelector });
  client.registerFeature(userEntries);
  await client.start();
}

async function hasServer(command: string): Promise<boolean> {
  try {
    await promisify(execFile)(command, ["server", "--help"]);
    return true;
  } catch {
    return false;
  }
}

async function explainInstalling(command: string): Promise<void> {
  const message =
    `The program "${command}" was not found, or is too old. In a clone of Obelus, run "${INSTALL}" or ` +
    `"pip install .". If it is installed already, set its path.`;
  const answer = await vscode.window.showErrorMessage(message, "Set the path", "Try again");
  if (answer === "Set the path") await askForPath();
  if (answer === "Try again") await restart();
}

/** Asks directly, since in a remote window the page of user settings hides this one. */
async function askForPath(): Promise<void> {
  const path = await vscode.window.showInputBox({ prompt: "The full path of the obelus program", ignoreFocusOut: true });
  if (path) await vscode.workspace.getConfiguration("obelus").update("path", path, vscode.ConfigurationTarget.Global);
}

async function fixWithEntries(choice: object, entries: Entry[]): Promise<void> {
  const answers: Record<string, string> = {};
  for (const entry of entries) {
    const prompt = (entry.title || entry.name) + (entry.type ? ` (${entry.type})` : "");
    const answer = await vscode.window.showInputBox({ prompt, value: entry.default ?? "", ignoreFocusOut: true });
    if (answer === undefined) return;
    answers[entry.name] = answer;
  }
  if (!client) return;
  try {
    const edit = await client.sendRequest<WorkspaceEdit>("obelus/fix", { ...choice, answers });
    await vscode.workspace.applyEdit(await client.protocol2CodeConverter.asWorkspaceEdit(edit));
  } catch (error: unknown) {
    const cause = error instanceof Error ? error.message : String(error);
    void vscode.window.showErrorMessage(`The fix was not applied: ${cause}`);
  }
}
