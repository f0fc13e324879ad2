/* Finds onodes by number, and reads their names. */

import { attempt, DamageError, type Report } from '../../core/errors';
import { readBytes } from '../../core/source';
import { decodeUtf8 } from '../api/names';
import { forkBytes, readOnode, type Onode, type VolumeSource } from './onode';
import { ChangeEntry, CHANGES_FORK, IndexEntry, KEPT_CHANGES, MAX_ONODE, NAME_FORK } from './records';
import { HOLE, overlap, stored } from './runs';

export const MAX_NAME = 4096;

export interface OnodeCatalog {
  /** Yields each onode number with the block of its newest revision, in ascending order. */
  entries(report: Report): Iterable<[number: number, block: number]>;
  find(number: number): number | undefined;
}

/** The number that a name such as "12" stands for. */
export function numberOf(name: string): number | undefined {
  return /^[1-9]\d*$/.test(name) && Number(name) <= MAX_ONODE ? Number(name) : undefined;
}

export function nameOf(medium: VolumeSource, { forks }: Onode): string | undefined {
  const fork = forks.find(({ name }) => name === NAME_FORK);
  return fork && fork.size <= MAX_NAME ? decodeUtf8(forkBytes(medium, fork, 0, fork.size)) : undefined;
}

/** Onode 0. Its data is a sparse table with an entry for each onode number. */
export class OnodeIndex implements OnodeCatalog {
  readonly onode: Onode;

  constructor(private readonly medium: VolumeSource) {
    this.onode = readOnode(medium, medium.geometry.indexBlock, 0);
    const changes = this.onode.forks[1];
    const whole =
      changes?.size === KEPT_CHANGES * ChangeEntry.size && changes.runs.every(({ first }) => first !== HOLE);
    if (changes?.name !== CHANGES_FORK || !whole) throw new DamageError('it has no table of changes', 'onode 0');
    if (overlap(stored(this.onode.forks[0]!.runs))) throw new DamageError('its table has some blocks twice', 'onode 0');
  }

  *entries(report: Report): Generator<[number, number]> {
    const { source, geometry } = this.medium;
    const perBlock = geometry.blockSize / IndexEntry.size;
    let base = 0;
    for (const { first, count } of this.onode.forks[0]!.runs) {
      for (let index = 0; first !== HOLE && index < count; index++) {
        const { offset, length } = geometry.rangeOf(first + index);
        const bytes = attempt(report, 'onode index', () => readBytes(source, offset, length));
        if (offset + length > source.size) break;
        for (let slot = 0; bytes && slot < perBlock; slot++) {
          const number = base + index * perBlock + slot;
          const block = attempt(report, `index entry ${number}`, () => this.blockAt(bytes, slot * IndexEntry.size));
          if (block && number > 0) yield [number, block];
        }
      }
      base += count * perBlock;
    }
  }

  find(number: number): number | undefined {
    return this.blockAt(forkBytes(this.medium, this.onode.forks[0]!, number * IndexEntry.size, IndexEntry.size), 0);
  }

  timeOf(change: number): number | undefined {
    const at = (change % KEPT_CHANGES) * ChangeEntry.size;
    const entry = ChangeEntry.read(forkBytes(this.medium, this.onode.forks[1]!, at, ChangeEntry.size));
    return entry.change === change ? entry.time : undefined;
  }

  private blockAt(bytes: Buffer, at: number): number | undefined {
    return this.medium.geometry.decode(IndexEntry.fields.onode.get(bytes, at)).first || undefined;
  }
}
