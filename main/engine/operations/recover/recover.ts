import { onDevice } from '../../../../shared/devices';
import type {
  Allocation,
  ByteRange,
  ByteRun,
  RecoveredFile,
  RecoveryPhase,
  ScanHit,
  VolumeInfo,
} from '../../../../shared/model';
import { attempt } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { endOf, overlaps } from '../../core/ranges';
import type { Signature } from '../../core/signature';
import { extentsOf } from '../../fs/api/content';
import type { FormerVolume } from '../../fs/api/former';
import type { LostVolume } from '../../fs/api/rescue';
import { Ownership } from '../../graph/owners';
import { plainPart, type PassPart } from '../../graph/pass-parts';
import type { VolumeSystem } from '../../graph/volume-system';
import { findFormer } from '../lost/former';
import { findLost } from '../lost/search';
import { carvers } from '../scan/carvers';
import { scanSteps, type ScanOptions } from '../scan/scan';
import { CandidateValidator } from '../scan/validator';
import { carvedFile } from './carved';
import { assessFile, STATES, type AssessedFile } from './deleted-file';
import { CoveredRanges, type Found } from './found';
import { signaturesMatching } from './identify';
import { deletedEntries, liveFiles, mountForRecovery, type RecordedFile, type RecoveryVolume } from './volumes';

export interface RecoverOptions extends ScanOptions {
  /** Only carves: it neither looks for lost volumes nor lists deleted entries. */
  carveOnly?: boolean;
  /** Gives only the files that a volume has records of, and does not carve. */
  noCarve?: boolean;
  /** Gives only the files whose path passes. A carved file has no path, and is left out. */
  path?: (path: string) => boolean;
  /** Gives a broken file at once, and again when its verdict is final. See `Found.revision`. */
  provisional?: boolean;
  /** Called when a phase starts. In each phase, `progress` counts from zero again. */
  onPhase?: (phase: RecoveryPhase) => void;
  includeLive?: boolean;
  /** Gives only the files that start in bytes that no volume uses. */
  freeOnly?: boolean;
  /**
   * Where to look for lost volumes. The default is the whole disk, because a volume's structures may lie outside
   * `range`.
   */
  lostRange?: ByteRange;
  /** Called for each lost volume, once the disk has adopted it. */
  onLost?: (volume: LostVolume) => void;
  /** Called for each former volume, once the disk has adopted it. */
  onFormer?: (volume: FormerVolume) => void;
  /** Leaves out the files from a volume's metadata whose content none of `signatures` recognizes. */
  knownOnly?: boolean;
  states?: readonly RecoveredFile['state'][];
  minSize?: number;
  maxSize?: number;
}

/**
 * A carver that meets damage reports the last good byte, which may lie well before the live block that stopped it. So
 * live blocks are looked for this far past the end of a partial hit.
 */
const LOOK_AHEAD = 16 * 1024 * 1024;

type Carving = { hit: ScanHit; runs: Required<ByteRun>[] };

const layoutOf = ({ file, offset }: Omit<Found, 'key'>): string => JSON.stringify([offset, file.runs]);

function withKey<T extends Omit<Found, 'key'> & { signature?: Signature }>(found: T, entry?: number): T & Found {
  const { offset, allocation, folders, signature, node } = found;
  const key: Found['key'] = { offset, allocation, folders, ...(entry !== undefined && { entry }) };
  if (signature?.custom && [...extentsOf(node)].every(({ kind }) => kind === 'data')) key.byRuns = true;
  return { ...found, key };
}

/** Finds the lost volumes of a device and adds them to it. It yields wherever it can be paused. */
export function* adoptingLost(disk: VolumeSystem, options: RecoverOptions): Generator<undefined> {
  const { lostRange: range, onLost, progress } = options;
  // Unreadable bytes are not reported here, because carving reads the same bytes later and reports them.
  const searching: Progress = (done, total) => progress?.(done, total, 'looking for lost volumes');
  for (const volume of findLost(disk, { range, progress: searching })) {
    if (volume) disk.adopt(volume);
    if (volume) onLost?.({ ...volume, ...onDevice(disk.device) });
    yield;
  }
}

/**
 * One run of recovery on one device. It searches for lost volumes, lists each volume's deleted files, and then carves
 * the remaining bytes.
 */
export class Recovery {
  /** The number of scan hits that were left out because they belong to live files. */
  skippedLive = 0;
  private readonly signatures: readonly Signature[];
  private readonly mountedVolumes = new Map<
    VolumeInfo,
    (RecoveryVolume & { validator: CandidateValidator }) | undefined
  >();
  private readonly intactRanges = new CoveredRanges();
  private readonly doubtfulRanges = new CoveredRanges();
  private readonly layouts = new Set<string>();
  private readonly tick = (): void => this.options.progress?.(this.done, this.options.range?.length ?? this.disk.size);
  private done = 0;

  constructor(
    private readonly disk: VolumeSystem,
    private readonly options: RecoverOptions = {},
  ) {
    this.signatures = options.signatures ?? carvers;
  }

  /** Yields the results. Between them it yields undefined wherever the caller may pause. */
  *steps(): Generator<Found | undefined> {
    if (!this.options.carveOnly) yield* adoptingLost(this.disk, this.options);
    yield* this.stepsIn(plainPart(this.disk, this.options.range ?? { offset: 0, length: this.disk.size }));
  }

  /** Does what `steps` does for this device's part of a whole image, without the search for lost volumes. */
  *stepsIn(part: PassPart): Generator<Found | undefined> {
    for (const volumeInfo of this.options.carveOnly ? [] : this.disk.volumes) {
      if (!part.isShownAbove(volumeInfo.offset)) yield* this.recordedFilesOf(volumeInfo);
    }
    for (const former of this.options.carveOnly
      ? []
      : findFormer(this.disk, { ...this.options, ranges: part.ranges })) {
      if (!former) yield;
      else {
        const volumeInfo = this.disk.adoptFormer(former);
        this.options.onFormer?.(former);
        yield* this.recordedFilesOf(volumeInfo);
      }
    }
    for (const range of part.ranges) {
      for (const found of this.carve(range, part)) yield found && this.wanted(found) ? found : undefined;
    }
  }

  private *recordedFilesOf(volumeInfo: VolumeInfo): Generator<Found | undefined> {
    const { knownOnly, includeLive, range = { offset: 0, length: this.disk.size } } = this.options;
    const mounted =
      overlaps(range, { offset: volumeInfo.offset, length: volumeInfo.size }) && this.mountedVolume(volumeInfo);
    if (!mounted) return;
    const passes = (found: AssessedFile & Found): boolean =>
      found.offset >= range.offset &&
      found.offset < endOf(range) &&
      (!knownOnly || this.signatures.some((signature) => signature === found.signature)) &&
      this.options.only?.({ type: found.file.type, extension: found.extension }) !== false &&
      this.wanted(found);
    for (const entry of volumeInfo.lost || volumeInfo.formerFrom || includeLive ? liveFiles(this.disk, mounted) : []) {
      const found = this.assess(entry, mounted);
      if (found) this.cover(found, new Set());
      yield found && passes(found) ? found : undefined;
    }
    yield* (yield* this.deletedFrom(mounted)).filter(passes);
  }

  private wanted({ file: { state, size }, allocation }: Found): boolean {
    if (this.options.freeOnly && allocation !== 'free') return false;
    const { states = STATES, minSize = 0, maxSize = Infinity } = this.options;
    return states.includes(state) && size >= minSize && size <= maxSize;
  }

  private mountedVolume(volumeInfo: VolumeInfo): (RecoveryVolume & { validator: CandidateValidator }) | undefined {
    if (!this.mountedVolumes.has(volumeInfo)) {
      const mounted = mountForRecovery(this.disk, volumeInfo);
      this.mountedVolumes.set(
        volumeInfo,
        mounted && { ...mounted, validator: new CandidateValidator(mounted.free, this.tick) },
      );
    }
    return this.mountedVolumes.get(volumeInfo);
  }

  private assess(entry: RecordedFile, mounted: RecoveryVolume, ordinal?: number): (AssessedFile & Found) | undefined {
    if (entry.node.type !== 'file') return undefined;
    this.tick();
    const assess = (): AssessedFile & Found => withKey(assessFile(entry, mounted, this.signatures), ordinal);
    return attempt(this.disk.reporter(mounted.volumeInfo), entry.path, assess);
  }

  /**
   * Lists a volume's deleted files without duplicates. The bytes of each are marked as covered, even if a filter drops
   * it later.
   */
  private *deletedFrom(mounted: RecoveryVolume): Generator<undefined, (AssessedFile & Found)[]> {
    const all: (AssessedFile & Found)[] = [];
    let ordinal = 0;
    for (const entry of deletedEntries(this.disk, mounted, this.tick)) {
      const found = this.assess(entry, mounted, ordinal++);
      if (found) all.push(found);
      yield;
    }
    const rank = ({ named, file }: AssessedFile): number => STATES.indexOf(file.state) * 2 + Number(!named);
    const seen = new Set<string>();
    return all.sort((a, b) => rank(a) - rank(b)).filter((found) => this.cover(found, seen));
  }

  /**
   * Marks a file's bytes as covered. It gives false for a duplicate: a file with the bytes of an earlier one, and with
   * the same name or no name.
   */
  private cover(found: AssessedFile, seen: Set<string>): boolean {
    const { file, named } = found;
    const layout = layoutOf(found);
    if (seen.has(layout + file.path) || (!named && this.layouts.has(layout))) return false;
    seen.add(layout + file.path);
    this.layouts.add(layout);
    (file.state === 'intact' ? this.intactRanges : this.doubtfulRanges).add(file);
    return true;
  }

  private *carve(range: ByteRange, { isShownAbove }: PassPart): Generator<Found | undefined> {
    const ownership = new Ownership(this.disk);
    const before = this.done;
    const progress = (done: number): void => {
      this.done = before + done;
      this.tick();
    };
    // A user who scans every byte wants the files inside other files, so then only exact duplicates are left out.
    const nested = this.options.everyByte;
    for (const hit of scanSteps(this.disk.source, { ...this.options, range, signatures: this.signatures, progress })) {
      yield;
      if (!hit || (!nested && this.intactRanges.has(hit.offset)) || isShownAbove(hit.offset)) continue;
      const allocation = ownership.allocationAt(hit.offset);
      if (allocation === 'live' && !this.options.includeLive) {
        this.skippedLive++;
        continue;
      }
      const found = this.carved(hit, allocation);
      const whole = found.file.state === 'intact' || found.file.state === 'unverified';
      if (this.layouts.has(layoutOf(found)) && (!whole || this.intactRanges.has(hit.offset))) continue;
      if (!whole && this.doubtfulRanges.has(hit.offset)) continue;
      if (whole) this.intactRanges.add(found.file);
      yield found;
    }
  }

  private carved(first: ScanHit, allocation: Allocation): Found {
    const { offset } = first;
    const volumeInfo = this.disk.volumes.find((each) => offset >= each.offset && offset < each.offset + each.size);
    const straight = { hit: first, runs: [{ start: 0, length: first.length, offset }] };
    const { hit, runs } =
      (volumeInfo && allocation === 'free' && this.skipLiveBlocks(straight, volumeInfo)) || straight;
    const node = carvedFile(hit, runs);
    const { type, description, length: size } = hit;
    const state = hit.guessed ? 'guess' : hit.state;
    const file: RecoveredFile = { name: node.name, type, description, size, method: 'carved', state, runs };
    if (volumeInfo) file.volumeOffset = volumeInfo.offset;
    if (allocation === 'live') file.live = true;
    Object.assign(file, onDevice(this.disk.device));
    return withKey({ file, offset, allocation, folders: [hit.extension ?? 'bin'], node, source: this.disk.source });
  }

  /** Validates a hit again over the free blocks alone, if a live block may lie in the middle of it. */
  private skipLiveBlocks({ hit, runs }: Carving, volumeInfo: VolumeInfo): Carving | undefined {
    const mounted = this.mountedVolume(volumeInfo);
    const start = mounted?.free.positionOf(hit.offset - volumeInfo.offset);
    if (!mounted || start === undefined) return undefined;
    const { free, validator } = mounted;
    const room = free.freeFrom(hit.offset - volumeInfo.offset);
    if (room >= hit.length + (hit.state === 'partial' ? LOOK_AHEAD : 0)) return undefined;
    for (const signature of signaturesMatching(free, start, this.signatures)) {
      const again = validator.examine({ start, signature });
      if (again?.state !== 'intact' || again.length <= room) continue;
      const located = [...free.locate(start, again.length)];
      return {
        hit: { ...again, offset: hit.offset },
        runs: located.map((run) => ({ ...run, offset: volumeInfo.offset + run.offset })),
      };
    }
    // An inferred end cannot lie in a live block.
    if (hit.guessed && room < hit.length)
      return { hit: { ...hit, length: room }, runs: [{ ...runs[0]!, length: room }] };
    if (room >= hit.length || hit.state === 'partial') return undefined;
    return { hit: { ...hit, state: 'partial', description: `${hit.description}; it runs into live blocks` }, runs };
  }
}
