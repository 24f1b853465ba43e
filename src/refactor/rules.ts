/** The rules of `luashift rewrite`, `rename` and `move`, and of a file of rules, as plain data. */

interface ChainedRule {
  /** Names that other rules of its file make or take away, so that it is no mistake if the code lacks them. */
  readonly transient?: readonly string[] | undefined;
}

export interface RewriteRule extends ChainedRule {
  readonly kind: 'rewrite';
  readonly pattern: string;
  /** Without it, the matches are only reported. */
  readonly to?: string | undefined;
  /** By variable, the conditions that must all hold. */
  readonly where?: Readonly<Record<string, readonly string[]>> | undefined;
  readonly message?: string | undefined;
}

export interface RenameRule extends ChainedRule {
  readonly kind: 'rename' | 'move';
  readonly from: string;
  readonly to: string;
}

export interface ParametersRule {
  readonly kind: 'parameters';
  /** By type. */
  readonly names: Readonly<Record<string, string>>;
}

export type Rule = RewriteRule | RenameRule | ParametersRule;

export const RULE_KINDS: readonly Rule['kind'][] = ['rewrite', 'rename', 'move', 'parameters'];
