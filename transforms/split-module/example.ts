import type { Example } from '../../src/refactor/transform';

export const example: Example = {
  flags: ['main.lua'],
  before: {
    'main.lua': `local WIDTH = 10

local ball = { x = 8 }

-- Wraps around at the edge.
function ball.move(dx)
  ball.x = (ball.x + dx) % WIDTH
end

ball.move(3)
print(ball.x)
`,
  },
  after: {
    'main.lua': `local ball = require "ball"

ball.move(3)
print(ball.x)
`,
    'ball.lua': `local WIDTH = 10

local ball = { x = 8 }

-- Wraps around at the edge.
function ball.move(dx)
  ball.x = (ball.x + dx) % WIDTH
end

return ball
`,
  },
};
