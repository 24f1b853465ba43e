import type { Example } from '../../src/refactor/transform';

export const example: Example = {
  before: {
    'text.lua': `local text = {}

--- Repeats a word.
-- @string word the word
function text.echo(word, times)
  return string.rep(word, (times or 1) + 1)
end

return text
`,
    'main.lua': 'print(require("text").echo("ho"))\n',
  },
  after: {
    'text.lua': `local text = {}

--- Repeats a word.
-- @string word the word
---@param word string
---@param times? number
---@return string
function text.echo(word, times)
  return string.rep(word, (times or 1) + 1)
end

return text
`,
  },
};
