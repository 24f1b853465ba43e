# Callers lie in other files, so the staged files must come in one run: hence require_serial.
- id: luashift
  name: luashift
  description: Fail if a staged Lua file still needs migrating, and show the diff
  entry: luashift --check
  language: node
  types: [lua]
  require_serial: true
- id: luashift-write
  name: luashift --write
  description: Migrate the staged Lua files
  entry: luashift --write --quiet
  language: node
  types: [lua]
  require_serial: true
