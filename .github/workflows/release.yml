name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write

jobs:
  release:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - name: Check that the tag is the version
        run: grep -F "<Version>${GITHUB_REF_NAME#v}</Version>" Directory.Build.props
      - name: Build the archives and wheels
        run: python3 release/build.py
      - name: Run the demo from the Linux archive
        run: |
          tar -xzf artifacts/release/gpureg-*-linux-x64.tar.gz -C "$RUNNER_TEMP"
          "$RUNNER_TEMP"/gpureg-*-linux-x64/gpureg atlas --demo --strict --out "$RUNNER_TEMP/demo"
      - name: Make a draft release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" artifacts/release/* --draft --notes-file CHANGELOG.md
