/** Why a file cannot be read as Lua. */
export class SyntaxProblem extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }

  /** False for a file that is beyond a limit, or is no source text. */
  get isSyntaxError(): boolean {
    return this.message.startsWith('syntax error');
  }
}
