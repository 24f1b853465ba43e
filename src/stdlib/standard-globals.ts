/** The libraries that `require` finds without a file, under the same name as their global. */
export const STANDARD_LIBRARIES: ReadonlySet<string> = new Set(
  '_G coroutine debug io math os package string table utf8 bit32'.split(' '),
);

/** The globals that some Lua version, or its stand-alone interpreter, defines. */
export const STANDARD_GLOBALS: ReadonlySet<string> = new Set([
  ...STANDARD_LIBRARIES,
  ...`_ENV _VERSION arg assert bit collectgarbage dofile error gcinfo getfenv getmetatable ipairs jit load loadfile
    loadstring module newproxy next pairs pcall print rawequal rawget rawlen rawset require select setfenv setmetatable
    tonumber tostring type unpack warn xpcall`.split(/\s+/),
]);

/** What each library holds in Lua 5.1. */
export const LIBRARY_FIELDS: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    coroutine: 'create resume running status wrap yield',
    debug: `debug getfenv gethook getinfo getlocal getmetatable getregistry getupvalue setfenv sethook setlocal
      setmetatable setupvalue traceback`,
    io: 'close flush input lines open output popen read stderr stdin stdout tmpfile type write',
    math: `abs acos asin atan atan2 ceil cos cosh deg exp floor fmod frexp huge ldexp log log10 max min mod modf pi pow
      rad random randomseed sin sinh sqrt tan tanh`,
    os: 'clock date difftime execute exit getenv remove rename setlocale time tmpname',
    package: 'config cpath loaded loaders loadlib path preload seeall',
    string: 'byte char dump find format gfind gmatch gsub len lower match rep reverse sub upper',
    table: 'concat foreach foreachi getn insert maxn remove setn sort',
  }).map(([library, fields]) => [library, fields.split(/\s+/)]),
);

/** What some Lua version lets one call on a string. */
export const STRING_METHODS: ReadonlySet<string> = new Set(
  'byte char dump find format gfind gmatch gsub len lower match pack packsize rep reverse sub unpack upper'.split(' '),
);

export const FILE_METHODS: ReadonlySet<string> = new Set('close flush lines read seek setvbuf write'.split(' '));
