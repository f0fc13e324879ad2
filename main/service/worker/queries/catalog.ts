import { naturalKey } from '../../../../shared/name-match';
import { attempt, StrataError, type Report } from '../../../engine/core/errors';
import { nodeKey, type FileNode } from '../../../engine/fs/api/node';
import { NodeKeyList } from '../../../engine/fs/api/node-keys';
import type { Entry } from '../../../engine/fs/api/walk';
import { isDeleted } from '../../../engine/operations/deleted/nodes';
import { Strings } from './columns';

/** At most this many nodes of a folder are cached. The others are read again when they are shown. */
export const KEPT_NODES = 8192;
/**
 * If the look-ups for one page take longer than this, each is probably scanning the whole folder, and one pass is used
 * instead.
 */
const LOOKUP_MS = 100;

type Traits = Pick<FileNode, 'type' | 'hidden'> & { deleted: boolean };

/** What is needed to sort and filter a folder's entries, without their nodes. An entry is known by its number. */
export class Catalog {
  readonly names = new Strings();
  /** The numbers of all entries, sorted by name. */
  readonly byName: Uint32Array;
  private readonly nodeKeys = new NodeKeyList();
  private readonly traits: Traits[] = [];
  private nodes = new Map<number, FileNode>();
  /** How many entries came from the folder itself. The `extra` entries follow them. */
  private readonly own: number;
  private readonly extra: readonly FileNode[];
  private canLookUp: boolean;

  constructor(
    private readonly folder: Entry,
    /** It is called once the folder's own entries have been read, and returns further entries. */
    extraEntries: () => readonly FileNode[],
    private readonly report: Report,
  ) {
    const keys = new Strings();
    const shared = new Map<string, Traits>();
    const add = (node: FileNode): void => {
      const traits = { type: node.type, hidden: node.hidden, deleted: isDeleted(node) };
      const kind = `${traits.type} ${traits.hidden} ${traits.deleted}`;
      if (!shared.has(kind)) shared.set(kind, traits);
      if (this.traits.length < KEPT_NODES) this.nodes.set(this.traits.length, node);
      this.traits.push(shared.get(kind)!);
      this.names.push(node.name);
      this.nodeKeys.push(nodeKey(node));
      keys.push(naturalKey(node.name));
    };
    this.readOwn(add);
    this.own = this.traits.length;
    this.extra = extraEntries();
    this.extra.forEach(add);
    this.canLookUp = folder.node.child !== undefined;
    this.byName = new Uint32Array(this.traits.length)
      .map((_, number) => number)
      .sort((a, b) => keys.compare(a, b) || this.names.compare(a, b));
  }

  traitsOf(number: number): Traits {
    return this.traits[number]!;
  }

  /** Visits all entries, in the order of their numbers. */
  forEach(visit: (node: FileNode, number: number) => void): void {
    if (this.traits.length <= KEPT_NODES) return this.nodes.forEach((node, number) => visit(node, number));
    let number = 0;
    this.readOwn((node) => {
      if (number < this.own && this.matches(node, number)) visit(node, number);
      number++;
    });
    this.extra.forEach((node, index) => visit(node, this.own + index));
  }

  /**
   * Returns the nodes for a slice of `numbers`. If the folder has to be read for them, their neighbours are cached too.
   */
  nodesOf(numbers: Uint32Array, start = 0, count = numbers.length): FileNode[] {
    const wanted = [...numbers.subarray(start, start + count)];
    const deadline = performance.now() + LOOKUP_MS;
    const found = wanted.map((number) => this.nodes.get(number) ?? this.lookUp(number, deadline));
    if (!found.includes(undefined)) return found as FileNode[];
    const near = new Set(numbers.subarray(Math.max(0, start - KEPT_NODES / 2), start + count + KEPT_NODES / 2));
    this.nodes = new Map();
    this.forEach((node, number) => near.has(number) && this.nodes.set(number, node));
    return wanted.map((number) => {
      const node = this.nodes.get(number);
      if (!node) throw new StrataError('the folder no longer reads as it did; open the image again', 'EIO');
      return node;
    });
  }

  private lookUp(number: number, deadline: number): FileNode | undefined {
    if (number >= this.own) return this.extra[number - this.own];
    this.canLookUp &&= performance.now() < deadline;
    if (!this.canLookUp) return undefined;
    const node = attempt(this.report, this.folder.path, () => this.folder.node.child!(this.names.at(number)));
    return node && this.matches(node, number) ? node : undefined;
  }

  private matches(node: FileNode, number: number): boolean {
    return nodeKey(node) === this.nodeKeys.at(number) && node.name === this.names.at(number);
  }

  private readOwn(visit: (node: FileNode) => void): void {
    attempt(this.report, this.folder.path, () => {
      for (const child of this.folder.node.children()) visit(child);
    });
  }
}
