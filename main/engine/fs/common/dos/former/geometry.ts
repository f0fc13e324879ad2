/* Infers where a former volume's clusters began and how large they were, and which directory sectors were its own. */

import { quietly } from '../../../../core/quietly';
import { lastAtOrBefore } from '../../../../core/ranges';
import type { SweepContext } from '../../../api/former';
import { Folder } from '../folder';
import { FIRST_CLUSTER } from '../heap';
import { ScatteredSource } from '../scattered';
import { endsAt, expectedMagic } from './content-marks';
import { SECTOR, type BootLayout, type FormerFormat } from './format';
import type { DirectoryRun, Sightings } from './sweep';

export interface HeapGuess {
  /** The offset of cluster 2 on the device. */
  origin: number;
  clusterSize: number;
  /** A boot sector that gives this geometry. It may be that of a later format. */
  boot?: BootLayout & { start: number };
}

export interface RunGroup extends HeapGuess {
  runs: DirectoryRun[];
  /** Runs that lie on its cluster boundaries, with nothing else for or against them. */
  unconfirmed: DirectoryRun[];
}

/** What an entry predicts about the content at its first cluster. */
interface Anchor {
  first: number;
  size: number;
  magic?: number;
}

/** A guess gets a point for each file that starts or ends where it predicts, and these for stronger evidence. */
const POINTS = { dotEntry: 2, bootSector: 2, needed: 3 };
const ANCHORS_PER_RUN = 12;
const SAMPLE_BYTES = 4096;
/** A guess is scored on this many runs. */
const SAMPLE_RUNS = 24;
/** The search by magic numbers tries this many file starts on each side of a run. */
const NEARBY_STARTS = 1024;
const MAX_GUESSES = 32;
const MAX_VOLUMES = 64;
const MAX_FAILURES = 128;
const MAX_FIXED_ROOT = 65536;

const offsetIn = ({ origin, clusterSize }: HeapGuess, cluster: number): number =>
  origin + (cluster - FIRST_CLUSTER) * clusterSize;

export class GeometrySolver {
  private readonly anchors = new Map<DirectoryRun, Anchor[]>();
  private readonly clusterSizes: number[] = [];

  constructor(
    private readonly format: FormerFormat,
    private readonly context: SweepContext,
    private readonly sightings: Sightings,
    private readonly boots: readonly NonNullable<HeapGuess['boot']>[],
  ) {
    for (let size = SECTOR; size <= format.maxClusterSize; size *= 2) this.clusterSizes.push(size);
  }

  /** Groups the runs by volume. A run that fits no volume is left out. */
  group(runs: readonly DirectoryRun[]): RunGroup[] {
    const pending = new Set(runs);
    const groups: RunGroup[] = [];
    for (const seeds of [
      runs.filter(({ self }) => self !== undefined),
      runs.filter(({ self }) => self === undefined),
    ]) {
      let failures = 0;
      for (const seed of seeds) {
        if (groups.length === MAX_VOLUMES || failures === MAX_FAILURES) break;
        if (!pending.has(seed)) continue;
        const guess = this.bestGuess(seed, this.sampleAround(seed, runs, pending));
        if (!guess) failures++;
        else groups.push({ ...guess, runs: this.takeMembers(guess, pending), unconfirmed: [] });
      }
    }
    for (const run of pending) {
      const isRefuted = (): boolean => this.anchorsOf(run).filter(({ magic }) => magic !== undefined).length > 2;
      const group = groups.find((each) => run.self === undefined && this.isPlaced(run, each));
      if (group && !isRefuted()) group.unconfirmed.push(run);
    }
    return groups;
  }

  /** The device offsets of the group's files whose magic number is where their entry says. */
  *confirmedStarts(group: RunGroup): Generator<number> {
    for (const run of group.runs.slice(0, SAMPLE_RUNS)) {
      for (const anchor of this.anchorsOf(run))
        if (this.startsRight(anchor, group)) yield offsetIn(group, anchor.first);
    }
  }

  private takeMembers(guess: HeapGuess, pending: Set<DirectoryRun>): DirectoryRun[] {
    const members = [...pending].filter((run) => {
      this.context.tick();
      return run.self === undefined ? this.score(run, guess) > 0 : this.isPlaced(run, guess);
    });
    for (const run of members) pending.delete(run);
    return members;
  }

  private sampleAround(seed: DirectoryRun, runs: readonly DirectoryRun[], pending: Set<DirectoryRun>): DirectoryRun[] {
    const at = lastAtOrBefore(runs.length, (index) => runs[index]!.offset, seed.offset);
    return runs.slice(Math.max(0, at - SAMPLE_RUNS / 2), at + SAMPLE_RUNS / 2).filter((run) => pending.has(run));
  }

  /** Gives undefined for a tie, since the wrong choice would put one file's bytes under another's name. */
  private bestGuess(seed: DirectoryRun, sample: readonly DirectoryRun[]): HeapGuess | undefined {
    const scores = new Map<string, { guess: HeapGuess; points: number }>();
    for (const guess of this.guesses(seed)) {
      const key = `${guess.origin} ${guess.clusterSize}`;
      if (guess.origin < 0 || scores.has(key) || this.score(seed, guess) === 0) continue;
      this.context.tick();
      const points = sample.reduce((sum, run) => sum + this.score(run, guess), guess.boot ? POINTS.bootSector : 0);
      scores.set(key, { guess, points });
    }
    const [best, second] = [...scores.values()].sort((a, b) => b.points - a.points);
    return best && best.points >= POINTS.needed && best.points !== second?.points ? best.guess : undefined;
  }

  private *guesses(seed: DirectoryRun): Generator<HeapGuess> {
    for (const boot of this.boots) {
      const isInside = seed.offset >= boot.start && seed.offset < boot.start + boot.size;
      if (isInside) yield { origin: boot.start + boot.heap.offset, clusterSize: boot.heap.clusterSize, boot };
    }
    for (const clusterSize of this.clusterSizes) {
      if (seed.self !== undefined)
        yield { origin: seed.offset - (seed.self - FIRST_CLUSTER) * clusterSize, clusterSize };
      // The run may be a root folder, which is either the first cluster or lies just before it.
      else for (const size of [0, ...this.format.fixedRootSizes]) yield { origin: seed.offset + size, clusterSize };
    }
    if (seed.self === undefined) yield* this.guessesByMagic(seed);
  }

  /** Pairs entries with nearby file starts of their kind, and keeps the geometries that explain most other entries. */
  private guessesByMagic(seed: DirectoryRun): HeapGuess[] {
    const anchors = this.anchorsOf(seed).filter(({ magic }) => magic !== undefined);
    const found: (HeapGuess & { hits: number })[] = [];
    for (const { first, magic } of new Set([...anchors.slice(0, 2), ...anchors.slice(-1)])) {
      const starts = this.sightings.starts.get(magic!) ?? [];
      const at = lastAtOrBefore(starts.length, (index) => starts[index]!, seed.offset);
      for (const start of starts.slice(Math.max(0, at - NEARBY_STARTS), at + NEARBY_STARTS)) {
        for (const clusterSize of this.clusterSizes) {
          const guess = { origin: start - (first - FIRST_CLUSTER) * clusterSize, clusterSize };
          if (guess.origin < 0 || !this.isPlaced(seed, guess)) continue;
          found.push({ ...guess, hits: anchors.filter((anchor) => this.startsRight(anchor, guess)).length });
        }
      }
      this.context.tick();
    }
    return found.sort((a, b) => b.hits - a.hits).slice(0, MAX_GUESSES);
  }

  /** Whether a run lies where a folder of such a volume could. */
  private isPlaced({ offset, self }: DirectoryRun, guess: HeapGuess): boolean {
    if (self !== undefined) return offset === offsetIn(guess, self);
    if (offset >= guess.origin) return (offset - guess.origin) % guess.clusterSize === 0;
    return this.format.fixedRootSizes.length > 0 && guess.origin - offset <= MAX_FIXED_ROOT;
  }

  /** The points that a run gives to a guess. They are 0 if the run does not belong to such a volume. */
  private score(run: DirectoryRun, guess: HeapGuess): number {
    if (!this.isPlaced(run, guess)) return 0;
    const anchors = this.anchorsOf(run);
    const points = anchors.map((anchor) => {
      const ends = anchor.size > 0 && endsAt(this.context.source, offsetIn(guess, anchor.first) + anchor.size);
      return Number(this.startsRight(anchor, guess)) + Number(ends);
    });
    const total = points.reduce((sum, each) => sum + each, 0);
    if (run.self !== undefined) return POINTS.dotEntry + total;
    return points.filter(Boolean).length * 4 >= anchors.length ? total : 0;
  }

  private startsRight({ first, magic }: Anchor, guess: HeapGuess): boolean {
    const starts = magic === undefined ? undefined : this.sightings.starts.get(magic);
    const offset = offsetIn(guess, first);
    return !!starts && starts[lastAtOrBefore(starts.length, (index) => starts[index]!, offset)] === offset;
  }

  private anchorsOf(run: DirectoryRun): Anchor[] {
    let anchors = this.anchors.get(run);
    if (anchors) return anchors;
    const range = { offset: run.offset, length: Math.min(run.length, SAMPLE_BYTES) };
    const folder = new Folder(new ScatteredSource(this.context.source, [range]));
    anchors = (quietly(() => [...this.format.entries(folder.used())]) ?? [])
      .filter(({ first }) => first >= FIRST_CLUSTER)
      .sort((a, b) => Number(a.deleted) - Number(b.deleted))
      .slice(0, ANCHORS_PER_RUN)
      .map((entry) => ({
        first: entry.first,
        size: entry.type === 'dir' ? 0 : entry.size,
        magic: expectedMagic(entry),
      }));
    this.anchors.set(run, anchors);
    return anchors;
  }
}
