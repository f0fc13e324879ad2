import type { NodeKey } from '../../../../shared/model';
import { Column, JsonPool } from '../../core/columns';

/** A list of node keys that holds millions of them without an object for each. */
export class NodeKeyList {
  /** The key itself if it is a number, and otherwise its handle in `strings`. */
  private readonly values = new Column(Float64Array);
  private readonly isString = new Column(Uint8Array);
  private readonly strings = new JsonPool<string>();

  push(key: NodeKey): void {
    this.isString.push(Number(typeof key === 'string'));
    this.values.push(typeof key === 'string' ? this.strings.add(key) : key);
  }

  at(index: number): NodeKey {
    const value = this.values.at(index);
    return this.isString.at(index) ? this.strings.get(value) : value;
  }
}
