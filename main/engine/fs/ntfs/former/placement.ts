/* Works out which volume each fragment of an MFT belonged to, where that volume started and how large its clusters were. */

import { endOf } from '../../../core/ranges';
import type { SweepContext } from '../../api/former';
import { MIRRORED } from '../mft';
import { findAnchors, type Anchor } from './anchors';
import {
  fragmentsOf,
  isLandmarkAt,
  sampleFragment,
  type Fragment,
  type FragmentSample,
  type Landmark,
} from './fragments';
import type { PresentVolumes } from './present';
import type { Sightings } from './sightings';

export interface PlacedVolume {
  anchor: Anchor;
  startConfirmed: boolean;
  fragments: Fragment[];
  indexBlocks: number[];
}

const DEFAULT_CLUSTER = 4096;
const MAX_FRAGMENTS = 8192;
const MAX_VOLUMES = 64;
const MAX_CANDIDATES = 32;
/** How many places may be tested in all, in the search for starts that no anchor gives. */
const SEARCH_BUDGET = 200_000;
/** With nothing to confirm its start, a fragment needs this many named records to count as a volume. */
const MIN_UNCONFIRMED = 4;

function numbersOverlap(a: Fragment, b: Fragment): boolean {
  const end = ({ runs }: Fragment): number => runs.at(-1)!.first + runs.at(-1)!.count;
  return a.runs[0]!.first < end(b) && b.runs[0]!.first < end(a);
}

function contains({ start, size = Infinity }: Anchor, offset: number): boolean {
  return offset > start && offset < start + size;
}

function fits(anchor: Anchor, { origin, runs }: Fragment, sample: FragmentSample): boolean {
  const { start, clusterSize } = anchor;
  const isAligned = (origin - start) % clusterSize === 0;
  return isAligned && contains(anchor, runs[0]!.offset) && (sample.clusterSize ?? clusterSize) === clusterSize;
}

/** $MFTMirr holds four records, or as many as fill a cluster. */
function isMirrorOf({ mirrorOffset, clusterSize }: Anchor, { origin, recordSize, runs }: Fragment): boolean {
  const { first, count } = runs.at(-1)!;
  return origin === mirrorOffset && first + count <= Math.max(MIRRORED, clusterSize / recordSize);
}

const guessedAnchor = (start: number, clusterSize = DEFAULT_CLUSTER): Anchor => ({
  start,
  clusterSize,
  origins: [],
  votes: 0,
});

export class Placement {
  readonly volumes: PlacedVolume[] = [];
  private readonly anchors: Anchor[];
  /** The starts of the present partitions and volumes, and of the device, from the last to the first. */
  private readonly usualStarts: number[];
  private budget = SEARCH_BUDGET;

  constructor(
    private readonly context: SweepContext,
    private readonly present: PresentVolumes,
    private readonly seen: Sightings,
  ) {
    this.usualStarts = [...new Set([0, ...context.present.map(({ offset }) => offset)])].sort((a, b) => b - a);
    // A volume that starts in the middle of allocated space is an image file. The boot sector of a present volume
    // does not say how large an earlier one was.
    this.anchors = findAnchors(context.source, seen)
      .filter(({ start }) => this.couldStartAt(start))
      .map((anchor) => (present.startsAt(anchor.start) ? { ...anchor, size: undefined } : anchor));
    const unplaced = fragmentsOf(seen.runs)
      .slice(0, MAX_FRAGMENTS)
      .filter((fragment) => !this.anchors.some((anchor) => isMirrorOf(anchor, fragment)))
      .filter((fragment) => !this.placeByEvidence(fragment));
    for (const fragment of unplaced) this.placeByPosition(fragment);
    for (let index = 0; index < seen.indexBlocks.length; index++) this.placeIndexBlock(seen.indexBlocks.at(index));
  }

  private couldStartAt(start: number): boolean {
    return this.usualStarts.includes(start) || (start > 0 && !this.context.isInUse(start));
  }

  /** Of the two anchors that one copy gives, one is wrong. So an anchor counts only if something else agrees with it. */
  private isTrusted(anchor: Anchor): boolean {
    const isConfirmed = this.volumes.some((volume) => volume.anchor === anchor && volume.startConfirmed);
    return isConfirmed || anchor.votes > 1 || this.usualStarts.includes(anchor.start);
  }

  /** Returns true if the fragment is dealt with: either it is placed, or it belongs to a present volume. */
  private placeByEvidence(fragment: Fragment): boolean {
    this.context.tick();
    const sample = sampleFragment(this.context.source, fragment);
    const { records, landmarks } = sample;
    if (2 * records.filter((record) => this.present.hasNewerCopyOf(record)).length > records.length) return true;
    const known = [...this.volumes.map(({ anchor }) => anchor), ...this.anchors];
    const usual = this.usualStarts.map((start) => guessedAnchor(start, sample.clusterSize));
    const isAllocated = fragment.runs.every(({ inUse }) => inUse);
    // A table that a new format reserved may still hold old records, but so may a stored image. Only a landmark at a
    // usual start tells them apart.
    const anchor = isAllocated
      ? this.bestOf(usual, fragment, sample)
      : (this.bestOf([...known, ...usual], fragment, sample) ??
        this.bestOf(this.search(landmarks, sample.clusterSize), fragment, sample) ??
        known.find(
          (each) => this.isTrusted(each) && each.origins.includes(fragment.origin) && fits(each, fragment, sample),
        ));
    if (anchor) this.add(anchor, fragment, true);
    return isAllocated || !!anchor;
  }

  /** The candidate under which the most landmarks are where their records say, if there is any. */
  private bestOf(candidates: Anchor[], fragment: Fragment, sample: FragmentSample): Anchor | undefined {
    const fitting = [...new Set(candidates)].filter((anchor) => fits(anchor, fragment, sample));
    let best: { anchor?: Anchor; found: number } = { found: 0 };
    for (const anchor of fitting.slice(0, MAX_CANDIDATES)) {
      const found = sample.landmarks.filter((landmark) =>
        isLandmarkAt(this.context.source, landmark, anchor.start + landmark.cluster * anchor.clusterSize),
      ).length;
      // A clone of the volume has the same landmarks, but its MFT does not lie here.
      if (found > 0 && this.isTrusted(anchor) && anchor.origins.includes(fragment.origin)) return anchor;
      if (found > best.found) best = { anchor, found };
    }
    return best.anchor;
  }

  /** The starts on which at least two landmarks agree, wherever on the device they are. One may be a mere copy. */
  private search(landmarks: Landmark[], clusterSize = DEFAULT_CLUSTER): Anchor[] {
    const votes = new Map<number, number>();
    for (const landmark of landmarks.length > 1 ? landmarks : []) {
      this.context.tick();
      for (const offset of this.placesOf(landmark)) {
        const start = offset - landmark.cluster * clusterSize;
        votes.set(start, (votes.get(start) ?? 0) + 1);
      }
    }
    return [...votes]
      .filter(([start, count]) => count > 1 && this.couldStartAt(start))
      .sort((a, b) => b[1] - a[1])
      .map(([start]) => guessedAnchor(start, clusterSize));
  }

  private *placesOf(landmark: Landmark): Generator<number> {
    const { indexBlocks, indexFolders, fileStarts } = this.seen;
    const places = 'type' in landmark ? fileStarts.get(landmark.type) : indexBlocks;
    for (let index = 0; places && index < places.length && this.budget > 0; index++) {
      if ('folder' in landmark && indexFolders.at(index) !== landmark.folder) continue;
      this.budget--;
      if (isLandmarkAt(this.context.source, landmark, places.at(index))) yield places.at(index);
    }
  }

  /** A fragment that no landmark confirms joins the volume around it, if it can, and else makes one on a guess. */
  private placeByPosition(fragment: Fragment): void {
    this.context.tick();
    const sample = sampleFragment(this.context.source, fragment);
    const around = this.volumesByStart().find(
      (volume) => fits(volume.anchor, fragment, sample) && this.hasRoom(volume, fragment),
    );
    // Landmarks that are all missing may mean that the records are another volume's.
    if (around && (sample.landmarks.length === 0 || !around.startConfirmed)) around.fragments.push(fragment);
    else if (sample.records.length >= MIN_UNCONFIRMED) {
      const usual = this.usualStarts.map((start) => guessedAnchor(start, sample.clusterSize));
      const anchor = usual.find((each) => fits(each, fragment, sample));
      if (anchor) this.add(anchor, fragment, false);
    }
  }

  private placeIndexBlock(offset: number): void {
    const holds = (anchor: Anchor): boolean =>
      contains(anchor, offset) && (offset - anchor.start) % Math.min(anchor.clusterSize, DEFAULT_CLUSTER) === 0;
    const around = this.volumesByStart().find(({ anchor }) => holds(anchor));
    if (around) return void around.indexBlocks.push(offset);
    const trusted = this.anchors.find((each) => holds(each) && this.isTrusted(each));
    const partition = this.context.present.find((each) => offset > each.offset && offset < endOf(each));
    // Without records, no cluster number is used, so the smallest cluster size is the safest guess.
    const anchor = trusted ?? guessedAnchor(partition?.offset ?? 0, 512);
    if (this.volumes.length >= MAX_VOLUMES) return;
    this.volumes.push({ anchor, startConfirmed: !!trusted, fragments: [], indexBlocks: [offset] });
  }

  private volumesByStart(): PlacedVolume[] {
    return [...this.volumes].sort((a, b) => b.anchor.start - a.anchor.start);
  }

  /** Two fragments that hold the same record number come from different volumes. */
  private hasRoom({ fragments }: PlacedVolume, fragment: Fragment): boolean {
    return fragments.every((each) => each.recordSize === fragment.recordSize && !numbersOverlap(each, fragment));
  }

  private add(anchor: Anchor, fragment: Fragment, startConfirmed: boolean): void {
    const same = this.volumes.find(
      (volume) =>
        volume.anchor.start === anchor.start &&
        volume.anchor.clusterSize === anchor.clusterSize &&
        volume.startConfirmed === startConfirmed &&
        this.hasRoom(volume, fragment),
    );
    if (same) same.fragments.push(fragment);
    else if (this.volumes.length < MAX_VOLUMES) {
      this.volumes.push({ anchor, startConfirmed, fragments: [fragment], indexBlocks: [] });
    }
  }
}
