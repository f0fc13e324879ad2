/* Former FAT and exFAT volumes: the sweep's collector, and how its results are mounted. */

import { CancelledError, StrataError } from '../../../../core/errors';
import { endOf } from '../../../../core/ranges';
import { sliceSource } from '../../../../core/source';
import type { Remnants } from '../../../api/driver';
import type { FormerVolume, PresentVolume, SweepContext } from '../../../api/former';
import { SparseBits } from '../bitset';
import { SECTOR, type FormerFormat, type FormerPlan } from './format';
import { GeometrySolver, type RunGroup } from './geometry';
import { planVolume } from './plan';
import { Sightings, type DirectoryRun } from './sweep';
import { FormerDosVolume } from './volume';

/** These formats allocate nothing that they do not write, so what is in use in them is no remnant. */
const DOS_FORMATS: readonly (string | null)[] = ['fat', 'exfat'];

const holds = (volume: PresentVolume, offset: number): boolean => offset >= volume.offset && offset < endOf(volume);

function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    return undefined;
  }
}

/** Adds the sectors of the deleted folders that a present volume lists to `sectors`. */
function addDeletedFolders(
  format: FormerFormat,
  context: SweepContext,
  volume: PresentVolume,
  sectors: SparseBits,
): void {
  const mounted = format.mountPresent(sliceSource(context.source, volume.offset, volume.length));
  for (const { node } of mounted.deleted?.(context.tick) ?? []) {
    if (node.type !== 'dir') continue;
    for (const { offset, length } of node.extents()) {
      if (offset !== undefined) sectors.add(Math.floor((volume.offset + offset) / SECTOR), Math.ceil(length / SECTOR));
    }
  }
}

/** Splits a run into the parts whose sectors pass `keep`. */
function* partsOf(run: DirectoryRun, keep: (offset: number) => boolean): Generator<DirectoryRun> {
  let part: DirectoryRun | undefined;
  for (let offset = run.offset; offset < endOf(run); offset += SECTOR) {
    if (keep(offset)) {
      part ??= { offset, length: 0, self: offset === run.offset ? run.self : undefined };
      part.length += SECTOR;
    } else if (part) {
      yield part;
      part = undefined;
    }
  }
  if (part) yield part;
}

/** Leaves out what a present FAT or exFAT volume has in use, or lists as a deleted folder. */
function unexplainedRuns(format: FormerFormat, context: SweepContext, runs: readonly DirectoryRun[]): DirectoryRun[] {
  const present = context.present.filter((volume) => DOS_FORMATS.includes(volume.format));
  const isFree = (offset: number): boolean => {
    context.tick();
    return !(present.some((volume) => holds(volume, offset)) && context.isInUse(offset));
  };
  const free = runs.flatMap((run) => [...partsOf(run, isFree)]);
  const listed = new SparseBits();
  for (const volume of present) {
    if (volume.format !== format.format || !free.some(({ offset }) => holds(volume, offset))) continue;
    unlessUnreadable(() => addDeletedFolders(format, context, volume, listed));
  }
  return free.flatMap((run) => [...partsOf(run, (offset) => !listed.has(Math.floor(offset / SECTOR)))]);
}

function formerVolumes(format: FormerFormat, context: SweepContext, sightings: Sightings): FormerVolume<FormerPlan>[] {
  const runs = unexplainedRuns(format, context, sightings.runs);
  if (runs.length === 0) return [];
  const boots = [...new Set([...context.present.map(({ offset }) => offset), ...sightings.boots])].flatMap(
    (offset) => unlessUnreadable(() => format.bootAt(context.source, offset)) ?? [],
  );
  // A present FAT describes only present files. exFAT keeps old chains, since its bitmap says what is in use.
  const presentTables = boots
    .filter(({ start }) => context.present.some((volume) => volume.offset === start && volume.format === 'fat'))
    .flatMap(({ start, tables }) => tables.map(({ offset }) => start + offset));
  const tables = [...sightings.tables].filter((offset) => !presentTables.includes(offset)).sort((a, b) => a - b);
  const solver = new GeometrySolver(format, context, sightings, boots);
  // A volume whose folders and files are all in use is an image file that a present volume stores.
  const isStoredImage = (group: RunGroup): boolean =>
    [...group.runs.map(({ offset }) => offset), ...solver.confirmedStarts(group)].every((at) => context.isInUse(at));
  return solver
    .group(runs)
    .filter((group) => !isStoredImage(group))
    .flatMap((group) => planVolume(format, context, group, tables) ?? []);
}

export function dosRemnants(format: FormerFormat): Remnants<FormerPlan> {
  return {
    collector(context) {
      const sightings = new Sightings(format);
      return {
        visit: (bytes, length, offset) => sightings.visit(bytes, length, offset),
        finish: () => formerVolumes(format, context, sightings),
      };
    },
    mount: (source, plan, options) => new FormerDosVolume(source, plan, format, options),
  };
}
