/* The folders of a former volume, put together from the parent reference in each surviving name. */

import { quietly } from '../../../core/quietly';
import { MftFile } from '../file';
import { bestName, type Name } from '../record';
import { DOS_NAME, FIRST_USER_RECORD, SYSTEM, TYPE, type Reference } from '../records';
import { isUsersName } from './fragments';
import { indexedNamesAt } from './remains';
import type { FormerTable } from './table';

const SEQUENCES = 65536;

/** Tells a folder from the others that had its record before or after it. */
export function folderKey({ record, sequence }: Pick<Reference, 'record' | 'sequence'>): number {
  return record * SEQUENCES + (record < FIRST_USER_RECORD ? 0 : sequence);
}

export const recordOfKey = (key: number): number => Math.floor(key / SEQUENCES);
export const ROOT_KEY = folderKey({ record: SYSTEM.root, sequence: 0 });
const EXTEND_KEY = folderKey({ record: SYSTEM.extend, sequence: 0 });
/** Holds the files whose records have no name. Record 0 is never a folder. */
export const NAMELESS_KEY = 0;

/** The names that a listing shows: the long ones, or a DOS name if there is no other. */
export function listedNames(names: readonly Name[]): Name[] {
  const long = names.filter(({ file_name_type: type }) => type !== DOS_NAME);
  const best = bestName(names);
  return long.length > 0 || !best ? long : [best];
}

/** It holds only record numbers. Names are read again when a folder is listed. */
export class FormerTree {
  /** For each file that is known only from an index, where that index lies. */
  readonly indexOf = new Map<number, number>();
  /** The keys of the folders that hold files, but that no path from the root leads to. */
  readonly lostFolders: number[] = [];
  private readonly members = new Map<number, number[]>();
  private readonly folderKeys = new Map<number, number>();

  constructor(table: FormerTable) {
    this.addRecords(table);
    this.addIndexedNames(table);
    const reached = new Set([NAMELESS_KEY]);
    for (const key of [ROOT_KEY, EXTEND_KEY]) this.reach(key, reached);
    const keys = [...this.members.keys()];
    const unknown = keys.filter((key) => this.folderKeys.get(recordOfKey(key)) !== key);
    // What is left after the folders with no name are those that form a cycle.
    for (const key of [...unknown, ...keys]) {
      if (reached.has(key)) continue;
      this.lostFolders.push(key);
      if (this.folderKeys.get(recordOfKey(key)) === key) this.folderKeys.delete(recordOfKey(key));
      this.reach(key, reached);
    }
  }

  /** The record numbers of what a folder holds. */
  membersOf(key: number): readonly number[] {
    return this.members.get(key) ?? [];
  }

  /** The key under which a folder's members are kept. A folder at which a cycle was cut has none. */
  keyOfFolder(number: number): number | undefined {
    return this.folderKeys.get(number);
  }

  private addRecords(table: FormerTable): void {
    for (const record of table.records()) {
      const { number, header } = record;
      if (!record.inUse || record.base !== undefined || number < FIRST_USER_RECORD) continue;
      const file = quietly(() => new MftFile(table, record));
      const names = listedNames(quietly(() => file?.names()) ?? []);
      const parents = new Set(names.map((name) => folderKey(name.parent_directory)));
      if (parents.size === 0 && quietly(() => file?.stream(TYPE.data)?.size)) parents.add(NAMELESS_KEY);
      for (const parent of parents) this.add(parent, number);
      if (record.isDirectory && names.length > 0) {
        this.folderKeys.set(number, folderKey({ record: number, sequence: header.sequence_number }));
      }
    }
  }

  private addIndexedNames(table: FormerTable): void {
    for (const offset of table.plan.indexes) {
      for (const { file, named, isFolder } of indexedNamesAt(table.device.source, offset)) {
        const { record } = file;
        if (table.has(record) || this.indexOf.has(record)) continue;
        if (named.file_name_type === DOS_NAME || !isUsersName(record, named)) continue;
        this.indexOf.set(record, offset);
        this.add(folderKey(named.parent_directory), record);
        if (isFolder) this.folderKeys.set(record, folderKey(file));
      }
    }
  }

  private add(parent: number, number: number): void {
    const members = this.members.get(parent);
    if (members) members.push(number);
    else this.members.set(parent, [number]);
  }

  private reach(top: number, reached: Set<number>): void {
    const pending = [top];
    for (let key; (key = pending.pop()) !== undefined;) {
      if (reached.has(key)) continue;
      reached.add(key);
      for (const number of this.membersOf(key)) {
        const folder = this.folderKeys.get(number);
        if (folder !== undefined) pending.push(folder);
      }
    }
  }
}
