/* Builds a read-only RAID array from host files that the user lists by hand, and counts the reads at each level. */

import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { groupName, groupsOf, membersError, SECTOR, stripeError, type LayerCount } from '../../../shared/raid';
import { formatSize, printable } from '../../../shared/text';
import { closingOnError } from '../core/closing';
import { CancelledError, damage, note, StrataError, type Report } from '../core/errors';
import { storeSource } from '../io/blockstore/bytes';
import { Raid0Store } from '../io/blockstore/layers/raid0';
import { Raid1Store } from '../io/blockstore/layers/raid1';
import { SourceStore } from '../io/blockstore/layers/source';
import { StatStore } from '../io/blockstore/layers/stat';
import type { ContainerOptions } from './contents';
import { openHostFile } from './host-file';
import type { Medium, RaidOrigin } from './origin';

interface Stack {
  name: string;
  /** Undefined if it is missing. */
  store?: StatStore;
  below: Stack[];
}

function countsOf({ name, store, below }: Stack, depth = 0): LayerCount[] {
  const { reads = 0, writes = 0 } = store?.counts ?? {};
  const own = { name, depth, reads, writes, ...(!store && { missing: true }) };
  return [own, ...below.flatMap((each) => countsOf(each, depth + 1))];
}

/**
 * A stripe set that lacks a member counts as missing as a whole. The array can then be read only if a mirror above it
 * has another copy.
 */
function striped(name: string, below: Stack[], stripe: number, report: Report): Stack {
  const stores = below.flatMap(({ store }) => store ?? []);
  if (stores.length < below.length) return { name, below };
  const store = new Raid0Store(stores, stripe / SECTOR);
  const share = store.nblocks() / stores.length;
  if (share === 0) throw new StrataError(`a member is smaller than one stripe of ${formatSize(stripe)}`, 'EINVAL');
  stores.forEach((member, index) => {
    const spare = (member.nblocks() - share) * SECTOR;
    if (spare > 0)
      report(note(`the last ${formatSize(spare)} of ${below[index]!.name} are in no whole row of stripes`, name));
  });
  return { name, below, store: new StatStore(store) };
}

function mirrored(name: string, below: Stack[], report: Report): Stack {
  const where = `${name} (${below.map((member) => member.name).join(', ')})`;
  const members = below.map(({ store }) => store);
  const store = new Raid1Store(members, { report: (problem) => report({ ...problem, where }) });
  return { name, below, store: new StatStore(store) };
}

/** A mirror reports offsets in its own share of the stripes, so they are converted to offsets in the array. */
function mirrorReport(group: number, groups: number, stripe: number, report: Report): Report {
  const onDisk = (offset: number): number =>
    (Math.floor(offset / stripe) * groups + group) * stripe + (offset % stripe);
  return (problem) => report(problem.offset === undefined ? problem : { ...problem, offset: onDisk(problem.offset) });
}

function assemble({ level, stripe = SECTOR }: RaidOrigin, members: Stack[], report: Report): Stack {
  const name = `RAID ${level}`;
  if (level === '0') return striped(name, members, stripe, report);
  if (level === '1') return mirrored(name, members, report);
  const groups = groupsOf(level, members);
  if (level === '0+1') {
    const sets = groups.map((set, index) => striped(groupName(level, index), set, stripe, report));
    return mirrored(name, sets, report);
  }
  const mirrors = groups.map((pair, index) =>
    mirrored(groupName(level, index), pair, mirrorReport(index, groups.length, stripe, report)),
  );
  return striped(name, mirrors, stripe, report);
}

function identityOf(path: string): string {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return ino ? `${dev}:${ino}` : path;
  } catch {
    return path;
  }
}

function checkPlan(origin: RaidOrigin): void {
  const error = membersError(origin) ?? stripeError(origin);
  if (error) throw new StrataError(error, 'EINVAL');
  const paths = origin.members.filter((member) => member !== null);
  const twice = paths[paths.map(identityOf).findIndex((identity, index, all) => all.indexOf(identity) < index)];
  if (twice !== undefined) throw new StrataError(`"${printable(twice)}" is given as a member twice`, 'EINVAL');
}

/** A member that cannot be opened has failed. That is a problem if the others make up for it, and else an error. */
function openMembers(origin: RaidOrigin, opened: (Medium | null)[], report: Report, options: ContainerOptions): void {
  const failures: [number, StrataError][] = [];
  origin.members.forEach((path, index) => {
    opened[index] = null;
    try {
      if (path !== null) opened[index] = openHostFile(path, report, options, origin.memberParents?.[index]);
    } catch (error) {
      if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
      failures.push([index + 1, error]);
    }
  });
  if (membersError({ ...origin, members: opened })) throw failures[0]![1];
  for (const [number, { message }] of failures)
    report(damage(`member ${number} has failed: ${message}`, `RAID ${origin.level}`));
}

export function openRaid(origin: RaidOrigin, report: Report, options: ContainerOptions = {}): Medium {
  checkPlan(origin);
  const opened: (Medium | null)[] = [];
  const close = (): void => opened.forEach((member) => member?.close());
  return closingOnError({ close }, () => {
    openMembers(origin, opened, report, options);
    const members = opened.map((member, index) => ({
      name: basename(origin.members[index] ?? 'missing'),
      store: member ? new StatStore(new SourceStore(member.source)) : undefined,
      below: [],
    }));
    const top = assemble(origin, members, report);
    const hostFiles = opened.flatMap((member) => member?.hostFiles ?? []);
    return { source: storeSource(top.store!), container: 'raid', hostFiles, layers: () => countsOf(top), close };
  });
}
