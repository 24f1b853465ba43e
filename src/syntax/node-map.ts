import type { Node } from './nodes';
import type { SourceFile } from './source-file';

/** A map for facts about very many nodes. Those with an `id` live in one array for each file, and need no hashing. */
export class NodeMap<Value> {
  private readonly byFile = new Map<SourceFile, (Value | undefined)[]>();
  private readonly others = new Map<Node, Value>();
  private file: SourceFile | undefined = undefined;
  private values: (Value | undefined)[] = [];

  get(node: Node): Value | undefined {
    const { id } = node;
    if (id === undefined) return this.others.get(node);
    const values = this.valuesIn(node.file);
    return values[id < 0 ? values.length + id : id];
  }

  set(node: Node, value: Value): void {
    const { id } = node;
    if (id === undefined) return void this.others.set(node, value);
    const values = this.valuesIn(node.file);
    values[id < 0 ? values.length + id : id] = value;
  }

  private valuesIn(file: SourceFile): (Value | undefined)[] {
    if (file === this.file) return this.values;
    let values = this.byFile.get(file);
    if (!values) this.byFile.set(file, (values = new Array<Value | undefined>(file.tree.idCount).fill(undefined)));
    this.file = file;
    return (this.values = values);
  }
}

/** As `memoized`, for a fact about very many nodes. The facts last as long as the returned function. */
export function memoizedByNode<Subject extends Node, Fact extends NonNullable<unknown> | undefined>(
  compute: (node: Subject) => Fact,
): (node: Subject) => Fact {
  const facts = new NodeMap<Fact | null>();
  return (node) => {
    let fact = facts.get(node);
    if (fact === undefined) facts.set(node, (fact = compute(node) ?? null));
    return (fact ?? undefined) as Fact;
  };
}
