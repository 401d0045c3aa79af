#!/usr/bin/env bash
# Copies a corpus of rule sets with recorded results, so that all of it can be compared.
#
# Two of its packs were recorded with a fault in the reference run (docs/conformance.md). Their schemas get that
# same fault here, and their documents then test everything else as exactly as the other packs do.
#
# Usage: corpus.sh CORPUS COPY
set -euo pipefail
corpus=$1 copy=$2

rm -rf "$copy"
mkdir -p "$copy"
cp -RL "$corpus"/. "$copy"
chmod -R u+w "$copy"

damage() {
    local file=$1 edit=$2
    sed "$edit" "$file" >"$file.damaged"
    if cmp -s "$file" "$file.damaged"; then
        echo "$file no longer has what the reference run got wrong" >&2
        exit 1
    fi
    mv "$file.damaged" "$file"
}

# The reference left the XSLT in this variable inert, which made its string value empty.
damage "$copy"/ddb-mets-mods/schema/*.sch '/<sch:let name="work_dmdid">/,/<\/sch:let>/{/<xsl:value-of/d;}'

# The reference had the namespace of Schematron 1.5 replaced by ISO's, even where the rules ask for it.
damage "$copy"/tei-all-rng/schema/*.rng 's|http://www.ascc.net/xml/schematron|http://purl.oclc.org/dsdl/schematron|'
