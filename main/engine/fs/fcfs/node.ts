import type { ByteRange, Link, Property, Stat, StructurePath } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { quiet, quietly } from '../../core/quietly';
import { overlaps } from '../../core/ranges';
import { properties } from '../../core/struct/properties';
import type { Extent } from '../api/extent';
import { safeName } from '../api/names';
import type { FileNode, Overhead } from '../api/node';
import { nameOf, numberOf } from './catalog';
import { ownBlocks } from './check';
import { readOnode, type Fork, type Onode } from './onode';
import { MAX_ONODE, NO_VERSION, timeOf } from './records';
import { revisionsOf } from './revisions';
import { HOLE, single, stored, without } from './runs';
import type { FcfsState } from './state';
import { onodePath } from './structures';
import { ZEROED, zeroedAtStart } from './zeroed';

const INDEX_NAME = '$index';

/**
 * One fork of an object. An object whose onode cannot be read is still listed, and throws the reason when it is used.
 */
export class ForkNode implements FileNode {
  readonly type = 'file';
  readonly name: string;
  readonly id: number;
  readonly hidden: boolean;

  constructor(
    private readonly state: FcfsState,
    number: number,
    private readonly found: Onode | DamageError,
    private readonly position = 0,
  ) {
    const base = number === 0 ? INDEX_NAME : String(number);
    this.name = position === 0 ? base : safeName(`${base}:${this.fork.name}`);
    this.id = number + position * (MAX_ONODE + 1);
    this.hidden = number === 0 || position > 0;
  }

  get streamOf(): number | undefined {
    const number = this.id % (MAX_ONODE + 1);
    return this.position > 0 && number !== 0 ? number : undefined;
  }

  streams(): ForkNode[] {
    const { state, onode } = this;
    return onode.forks.slice(1).map((_, index) => new ForkNode(state, onode.number, onode, index + 1));
  }

  stat(): Stat {
    const { mtime, birthtime } = this.onode;
    return { type: 'file', size: this.fork.size, mtime: timeOf(mtime), birthtime: timeOf(birthtime) };
  }

  revision(): string {
    return `${this.onode.change}.${this.onode.revision}`;
  }

  children(): FileNode[] {
    return [];
  }

  *extents(): Generator<Extent> {
    const { size, runs } = this.fork;
    const { geometry, wipedEnd, verify } = this.state;
    // The index is the one object that stores blocks of zeros.
    const probes = verify && this.onode.number !== 0;
    const reason = wipedEnd > 0 ? 'it was zeroed along with the index' : ZEROED;
    let start = 0;
    for (const run of runs) {
      const range = geometry.rangeOf(run);
      const length = Math.min(range.length, size - start);
      if (run.first === HOLE) yield { kind: 'hole', start, length };
      else {
        const zeroed = probes ? zeroedAtStart(this.state, run) : Math.max(0, wipedEnd - run.first);
        const lost = Math.min(length, zeroed * geometry.blockSize);
        if (lost > 0) yield { kind: 'unreadable', start, length: lost, reason };
        if (lost < length)
          yield { kind: 'data', start: start + lost, length: length - lost, offset: range.offset + lost };
      }
      start += length;
    }
  }

  details(): Property[] {
    const { number, revision, change, useCount, flags, forks } = this.onode;
    const rows = {
      Name: nameOf(this.state, this.onode) ?? '',
      Onode: String(number),
      Revision: `${revision}, from change ${change}`,
      'Use count': formatCount(useCount),
      'Earlier revisions': flags & NO_VERSION ? 'not kept (NoVersion)' : 'kept',
      'Block runs': formatCount(this.fork.runs.length),
      'Further forks': forks
        .slice(1)
        .map(({ name }) => name)
        .join(', '),
    };
    return properties(rows);
  }

  definitions(): Link[] {
    const { onode } = this;
    const range = this.state.geometry.rangeOf(onode.blocks[0]!);
    return [{ ...range, label: `Onode ${onode.number}`, structure: onodePath(onode) }];
  }

  *overhead(): Generator<Overhead> {
    const { geometry } = this.state;
    const { onode, fork } = this;
    for (const block of this.position === 0 ? onode.blocks : []) {
      const label = block === onode.blocks[0] ? 'Onode' : 'Onode continuation';
      yield { ...geometry.rangeOf(block), kind: 'file-metadata', label, structure: onodePath(onode) };
    }
    const last = fork.runs.at(-1);
    const length = (geometry.blockSize - (fork.size % geometry.blockSize)) % geometry.blockSize;
    if (!last || last.first === HOLE || length === 0) return;
    yield { offset: (last.first + last.count) * geometry.blockSize - length, length, kind: 'slack', label: 'Slack' };
  }

  *records(range: ByteRange): Generator<StructurePath> {
    const { onode, state } = this;
    if (onode.blocks.some((block) => overlaps(state.geometry.rangeOf(block), range))) yield onodePath(onode);
  }

  private get onode(): Onode {
    if (this.found instanceof DamageError) throw this.found;
    return this.found;
  }

  private get fork(): Fork {
    return this.onode.forks[this.position]!;
  }
}

export class RootNode implements FileNode {
  readonly name = '';
  readonly type = 'dir';
  readonly id = -1;

  constructor(private readonly state: FcfsState) {}

  stat(): Stat {
    return { type: 'dir', size: 0 };
  }

  *children(): Generator<FileNode> {
    this.state.checkIndex();
    yield* this.indexNodes();
    for (const [number, block] of this.state.catalog.entries(this.state.report)) yield* this.nodesOf(number, block);
  }

  /** Finds an object by its number, or by the name in its `name` fork. */
  child(name: string): FileNode | undefined {
    this.state.checkIndex();
    const number = numberOf(name.split(':', 1)[0]!);
    if (number === undefined) return this.indexNodes().find((node) => node.name === name) ?? this.named(name);
    const block = this.state.catalog.find(number);
    return block === undefined ? undefined : this.nodesOf(number, block).find((node) => node.name === name);
  }

  extents(): Extent[] {
    return [];
  }

  details(): Property[] {
    return [];
  }

  definitions(): Link[] {
    const { geometry } = this.state;
    return [{ ...geometry.rangeOf(geometry.indexBlock), label: 'Onode index', structure: ['index'] }];
  }

  /** Blocks that only history holds belong to no path, so they are reported as the root's overhead. */
  *overhead(): Generator<Overhead> {
    const { geometry } = this.state;
    for (const chain of this.chains()) {
      for (const [position, onode] of chain.entries()) {
        if (position === 0 && onode.useCount > 0) continue;
        const what = `${onode.useCount > 0 ? `revision ${onode.revision}` : 'the deletion'} of /${onode.number}`;
        const kind = 'file-metadata';
        for (const block of onode.blocks) {
          yield { ...geometry.rangeOf(block), kind, label: `Onode of ${what}`, structure: onodePath(onode) };
        }
        for (const run of stored(without(ownBlocks(chain, position), onode.blocks.map(single)))) {
          yield { ...geometry.rangeOf(run), kind, label: `Data of ${what}, kept for history` };
        }
      }
    }
  }

  *records(range: ByteRange): Generator<StructurePath> {
    for (const part of this.overhead()) if (part.structure && overlaps(part, range)) yield part.structure;
  }

  private *chains(): Generator<Onode[]> {
    const { state } = this;
    const { index } = state;
    if (!index || state.point !== undefined) return;
    for (const [number, block] of index.entries(quiet)) {
      const onode = quietly(() => readOnode(state, block, number));
      if (onode) yield revisionsOf(state, onode, index.onode.horizon, quiet);
    }
  }

  private named(name: string): FileNode | undefined {
    const { state } = this;
    for (const [number, block] of state.catalog.entries(quiet)) {
      const onode = quietly(() => state.resolve(number, block));
      if (onode && nameOf(state, onode) === name) return new ForkNode(state, number, onode);
    }
    return undefined;
  }

  /** The index changes in place, so past states do not have it. */
  private indexNodes(): FileNode[] {
    const { state } = this;
    const onode = state.point === undefined ? state.index?.onode : undefined;
    return onode?.forks.map((_, position) => new ForkNode(state, 0, onode, position)) ?? [];
  }

  private nodesOf(number: number, block: number): FileNode[] {
    try {
      const onode = this.state.resolve(number, block);
      return onode?.forks.map((_, position) => new ForkNode(this.state, number, onode, position)) ?? [];
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      return [new ForkNode(this.state, number, error)];
    }
  }
}
