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
