import { migrate, projectOf } from '../support/migrate';

const CONFIG = 'module("config", package.seeall)\nfunction get(key) return key end\n';
const USE = 'x = config.get("a")\n';

const keepsGlobal = (path: string, text: string) =>
  migrate({ 'config.lua': CONFIG, [path]: text }).after['config.lua']!.includes('_G.config');

test.each([
  ['app.jsx', USE],
  ['app.js', 'run("config.get(1)")'],
  ['index.php', '<?= config.get("a") ?>'],
  ['Rakefile', USE],
  ['bin/deploy', `#!/usr/bin/env ruby\n${USE}`],
  ['app.js.map', '{"sourcesContent":["x = config.get(1)"]}'],
  ['luacov.report.out', `  3 ${USE}`],
  ['coverage/lcov-report/main.lua.html', '<pre>{{ config.get() }}</pre>'],
  ['.github/workflows/test.yml', 'run: ${{ config.name }}'],
  ['main.cc', 'puts("ERROR"); /* it\'s */ f(config.name); // "config.get()"'],
  ['probes', 'm|^<%\\d|\n# the config of a server\nm|%>$| p/$(1) config (old)/'],
  ['README.win32', USE],
  ['NOTES.TXT', USE],
  ['page.html', '<script>$("#a").text(config.get("a")); alert(`${config.name}`)</script>'],
  ['t/a.t', 'content_by_lua_block { local config = require "config" config.get() }'],
])('%s keeps no global', (path, text) => expect(keepsGlobal(path, text)).toBe(false));

test.each([
  ['PAGE.LP', '<%= config.get("a") %>'],
  ['main.cc', 'run(R"lua(\nconfig.get("a")\n)lua");'],
  ['main.go', 'L.DoString(`\nconfig.get("a")\n`)'],
  ['run.py', 'lua.execute("""\nconfig.get("a")\n""")'],
  ['mail.ltp', 'Dear $(config), this is no code (at all)'],
  ['MAIN.C', 'lua_getglobal(L, "config");'],
  ['page.html', '<script>$("#a").text("$(config.get(1))")</script>'],
  ['page.html', '<script>$(function () { show(<%= config.get("a") %>) })</script>'],
  ['embed.js', 'require("fengari-web").load("return config.get(1)")()'],
  ['nginx.conf', "content_by_lua 'show(config)';"],
  ['nginx.conf', 'a_by_lua_block { local config = require "config" }\nb_by_lua_block { show(config, ${{PORT}}) }'],
  ['nginx.conf.erb', 'content_by_lua_block { show(config, <%= port %>) }'],
  ['t/a.t', 'use Test::Nginx;\n--- config\nlocation /t { content_by_lua_block {\nshow(config)\n} }'],
])('%s keeps the global that it uses', (path, text) => expect(keepsGlobal(path, text)).toBe(true));

describe('nginx configuration', () => {
  const blocksOf = (text: string) =>
    projectOf({ 'nginx.conf': text }).files.map((file) => [file.path.slice('nginx.conf/'.length), file.text]);

  test('has a Lua file for each block, wherever braces and quotes stand', () => {
    const text = `# it's no content_by_lua_block { a() }
return 200 "log_by_lua_block { b() }";
location ~ ^/a#b { set_by_lua_block $x{ return "}" } }
init_by_lua_block # why
{
  t = { [[}]], #t } -- }
  }
`;
    expect(blocksOf(text)).toEqual([
      ['init_by_lua_block@6:1', '  t = { [[}]], #t } -- }\n'],
      ['set_by_lua_block@3:40', ' return "}" '],
    ]);
  });

  test('has none for a block that is not closed', () => expect(blocksOf('a_by_lua_block { f("}")')).toEqual([]));

  test('is named with its own lines and columns', () => {
    const { changes } = migrate({ 'nginx.conf': '\n\na_by_lua_block { x = table.getn({}) }' }, ['--target', '5.4']);
    expect(changes).toMatchObject([{ path: 'nginx.conf', line: 3, column: 22, patches: [{ path: 'nginx.conf' }] }]);
  });
});
