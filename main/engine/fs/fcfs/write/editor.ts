/* Paths for objects: `/12`, `/12:fork`, or any other path, which is kept in the `name` fork of a numbered object. */

import type { Stat } from '../../../../../shared/model';
import { parentPath, splitPath } from '../../../../../shared/paths';
import type { Progress } from '../../../core/progress';
import { bufferSource, type Source } from '../../../core/source';
import type { BlockStore } from '../../../io/blockstore/store';
import type { Attributes, EditOptions, Editor } from '../../api/editor';
import { decodeUtf8, encodeUtf8 } from '../../api/names';
import { isRoot, refusal } from '../../common/refusal';
import { MAX_NAME, numberOf } from '../catalog';
import { NAME_FORK, timeOf } from '../records';
import { checkForkName, FcfsStore, type FcfsObject } from './objects';

interface Target {
  /** Undefined for a name that no object has. */
  number?: number;
  fork: string;
  /** Set unless the path is a number. A folder's name ends in a slash. */
  name?: string;
}

const isFolder = ({ name }: Target): boolean => name?.endsWith('/') ?? false;
const millisecondsOf = ({ mtime }: Attributes): number | undefined =>
  mtime && mtime.seconds * 1000 + Math.floor(mtime.nanoseconds / 1e6);

export class FcfsEditor implements Editor {
  private readonly objects: FcfsStore;
  private known: Map<string, number> | undefined;
  /** Numbers that a copy in progress is going to write, and that must therefore not be given to a named file. */
  private readonly reservedNumbers = new Set<number>();

  constructor(store: BlockStore, options: Pick<EditOptions, 'now'>) {
    this.objects = new FcfsStore(store, options);
  }

  stat(path: string): Stat | undefined {
    if (isRoot(path)) return { type: 'dir', size: 0 };
    const target = this.resolve(path);
    if (target.number === undefined || !this.objects.has(target.number)) return undefined;
    const { forks, mtime, birthtime } = this.objects.open(target.number).stat();
    const size = forks.find(({ name }) => name === target.fork)?.size;
    if (size === undefined) return undefined;
    return { type: isFolder(target) ? 'dir' : 'file', size, mtime: timeOf(mtime), birthtime: timeOf(birthtime) };
  }

  list(path: string): string[] {
    if (isRoot(path)) return this.objects.list().map(String);
    const { target } = this.existing(path);
    if (!isFolder(target)) throw refusal(path, 'is not a folder', 'ENOTDIR');
    const inside = [...this.names.keys()].filter((name) => name.startsWith(target.name!));
    return inside
      .map((name) => splitPath(name.slice(target.name!.length)))
      .flatMap((rest) => (rest.length === 1 ? rest : []));
  }

  pathKey(path: string): string {
    const { number, fork, name } = this.resolve(path);
    checkForkName(fork);
    if (number === undefined) return `/${name}`;
    this.reservedNumbers.add(number);
    return `${number}:${fork}`;
  }

  writeFile(path: string, content: Source, attributes: Attributes = {}, progress?: Progress): void {
    const target = this.resolve(path);
    if (isRoot(path) || isFolder(target)) throw refusal(path, 'is a folder', 'EISDIR');
    const { number, fork, name } = target;
    if (number === undefined) return this.createNamed(path, name!, content, attributes, progress);
    if (fork !== '' && !this.objects.has(number))
      throw refusal(path, `is a fork of /${number}; make that first`, 'ENOENT');
    this.objects.put(number, { [fork]: content }, { mtime: millisecondsOf(attributes), progress });
    this.changed(target);
  }

  /** A folder is an empty object that has the folder's name. */
  mkdir(path: string, attributes: Attributes = {}): void {
    if (this.stat(path)) throw refusal(path, 'already exists', 'EEXIST');
    this.createNamed(path, `${splitPath(path).join('/')}/`, bufferSource(new Uint8Array()), attributes);
  }

  truncate(path: string, size: number): void {
    const { object, target } = this.existing(path);
    if (isFolder(target)) throw refusal(path, 'is a folder', 'EISDIR');
    object.truncate(size, target.fork);
    this.changed(target);
  }

  remove(path: string): void {
    const { object, target } = this.existing(path);
    if (isFolder(target) && this.list(path).length > 0) throw refusal(path, 'is not empty', 'ENOTEMPTY');
    const name = this.nameOf(object);
    if (target.fork === '') object.remove();
    else object.removeFork(target.fork);
    if (target.fork === '' && name !== undefined && this.known?.get(name) === object.number) this.known.delete(name);
    this.changed(target);
  }

  /** An object keeps its number for life, so this gives it a name, or renames one of its forks. */
  rename(from: string, to: string): void {
    const { object, target } = this.existing(from);
    const goal = this.resolve(to);
    if (goal.number === target.number && goal.fork === target.fork) return;
    if (target.fork !== '' && goal.fork !== '' && goal.number === target.number) {
      checkForkName(goal.fork);
      if (this.stat(to)) object.removeFork(goal.fork);
      object.renameFork(target.fork, goal.fork);
    } else if (target.fork !== '' || goal.name === undefined) {
      throw refusal(
        from,
        'keeps its onode number for life; give it a name, or put a copy at the other number',
        'EPERM',
      );
    } else if (isFolder(target) || isFolder(goal) || isRoot(to)) {
      throw refusal(from, 'cannot be moved as or over a folder, since FCFS only keeps folders as names', 'ENOTSUP');
    } else {
      this.objects.put(object.number, { [NAME_FORK]: this.encodeName(to, goal.name) }, { mtime: object.stat().mtime });
      if (goal.number !== undefined) this.objects.open(goal.number).remove();
    }
    this.known = undefined;
  }

  setAttributes(path: string, attributes: Attributes): void {
    if (isRoot(path)) return;
    const { object } = this.existing(path);
    const mtime = millisecondsOf(attributes);
    if (mtime !== undefined && mtime !== object.stat().mtime) object.setTime(mtime);
  }

  freeBytes(): number {
    return this.objects.freeBytes();
  }

  sync(): void {
    this.reservedNumbers.clear();
    this.objects.sync();
  }

  close(): void {
    this.sync();
  }

  private get names(): Map<string, number> {
    this.known ??= new Map(
      this.objects.list().flatMap((number): [string, number][] => {
        const name = this.nameOf(this.objects.open(number));
        return name ? [[name, number]] : [];
      }),
    );
    return this.known;
  }

  private nameOf(object: FcfsObject): string | undefined {
    const size = object.stat().forks.find(({ name }) => name === NAME_FORK)?.size;
    if (size === undefined || size > MAX_NAME) return undefined;
    const bytes = Buffer.alloc(size);
    object.read(bytes, 0, NAME_FORK);
    return decodeUtf8(bytes);
  }

  private changed({ fork }: Target): void {
    if (fork === NAME_FORK) this.known = undefined;
  }

  private resolve(path: string): Target {
    const name = splitPath(path).join('/');
    const [, digits = '', fork = ''] = /^(\d+)(?::([^/]+))?$/.exec(name) ?? [];
    const number = numberOf(digits);
    if (number !== undefined) return { number, fork };
    const spelt = this.names.has(`${name}/`) ? `${name}/` : name;
    return { number: this.names.get(spelt), fork: '', name: spelt };
  }

  private existing(path: string): { object: FcfsObject; target: Target } {
    if (isRoot(path)) throw refusal(path, 'is the volume itself', 'EINVAL');
    if (!this.stat(path)) throw refusal(path, 'does not exist', 'ENOENT');
    const target = this.resolve(path);
    return { object: this.objects.open(target.number!), target };
  }

  private encodeName(path: string, name: string): Source {
    const parent = this.stat(parentPath(path))?.type;
    if (parent !== 'dir') throw refusal(parentPath(path), 'is not a folder', parent ? 'ENOTDIR' : 'ENOENT');
    const bytes = encodeUtf8(name);
    if (bytes.length > MAX_NAME) throw refusal(path, `is longer than ${MAX_NAME} bytes`, 'ENAMETOOLONG');
    return bufferSource(bytes);
  }

  private createNamed(path: string, name: string, content: Source, attributes: Attributes, progress?: Progress): void {
    if (this.resolve(path).name === undefined) throw refusal(path, 'is an onode number, not a folder’s name', 'EINVAL');
    let number = this.objects.nextNumber;
    while (this.reservedNumbers.has(number)) number++;
    const forks = { '': content, [NAME_FORK]: this.encodeName(path, name) };
    this.objects.put(number, forks, { mtime: millisecondsOf(attributes), progress });
    this.names.set(name, number);
  }
}
