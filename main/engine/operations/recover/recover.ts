import { onDevice } from '../../../../shared/devices';
import type { Allocation, ByteRange, ByteRun, RecoveredFile, ScanHit, VolumeInfo } from '../../../../shared/model';
import { attempt } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { endOf, overlaps } from '../../core/ranges';
import type { Signature } from '../../core/signature';
import { extentsOf } from '../../fs/api/content';
import type { LostVolume } from '../../fs/api/rescue';
import { Ownership } from '../../graph/owners';
import { plainPart, type PassPart } from '../../graph/pass-parts';
import type { VolumeSystem } from '../../graph/volume-system';
import { findLost } from '../lost/search';
import { carvers } from '../scan/carvers';
import { scanSteps, type ScanOptions } from '../scan/scan';
import { CandidateValidator } from '../scan/validator';
import { carvedFile } from './carved';
import { remembered, STATES, type Remembered } from './deleted-file';
import { Claims, type Found } from './found';
import { matching } from './identify';
import { deletedEntries, heldEntries, placeOf, type Memory, type Place } from './places';

export interface RecoverOptions extends ScanOptions {
  /** Leaves out what volumes remember. */
  carveOnly?: boolean;
  includeLive?: boolean;
  /** Gives only what starts in bytes that no volume uses. */
  freeOnly?: boolean;
  /** Where to look for lost volumes. The default is the whole disk, since their structures may lie outside `range`. */
  lostRange?: ByteRange;
  /** Called for each lost volume, once the disk has adopted it. */
  onLost?: (volume: LostVolume) => void;
  /** Leaves out remembered files whose content none of `signatures` knows. */
  knownOnly?: boolean;
  states?: readonly RecoveredFile['state'][];
  minSize?: number;
  maxSize?: number;
}

/** A walk that breaks off reports its last sound byte, which may lie well before the live block that broke it. */
const LOOK_AHEAD = 16 * 1024 * 1024;

type Carving = { hit: ScanHit; runs: Required<ByteRun>[] };

const layoutOf = ({ file, offset }: Omit<Found, 'key'>): string => JSON.stringify([offset, file.runs]);

function keyed<T extends Omit<Found, 'key'> & { signature?: Signature }>(found: T, entry?: number): T & Found {
  const { offset, allocation, folders, signature, node } = found;
  const key: Found['key'] = { offset, allocation, folders, ...(entry !== undefined && { entry }) };
  if (signature?.custom && [...extentsOf(node)].every(({ kind }) => kind === 'data')) key.byRuns = true;
  return { ...found, key };
}

/** Finds the lost volumes of a device and adds them to it. It yields wherever it can be paused. */
export function* adoptingLost(disk: VolumeSystem, options: RecoverOptions): Generator<undefined> {
  const { lostRange: range, onLost, progress } = options;
  // What cannot be read is reported by the carving, which passes over the same bytes.
  const searching: Progress = (done, total) => progress?.(done, total, 'looking for lost volumes');
  for (const volume of findLost(disk, { range, progress: searching })) {
    if (volume) disk.adopt(volume);
    if (volume) onLost?.({ ...volume, ...onDevice(disk.device) });
    yield;
  }
}

/** One run of recovery on one device: the search for lost volumes, what each volume remembers, and then carving of the rest. */
export class Recovery {
  /** Hits left out because a volume still holds them. */
  skippedLive = 0;
  private readonly signatures: readonly Signature[];
  private readonly places = new Map<VolumeInfo, (Place & { examiner: CandidateValidator }) | undefined>();
  private readonly intact = new Claims();
  private readonly named = new Claims();
  private readonly layouts = new Set<string>();
  private readonly tick = (): void => this.options.progress?.(this.done, this.options.range?.length ?? this.disk.size);
  private done = 0;

  constructor(
    private readonly disk: VolumeSystem,
    private readonly options: RecoverOptions = {},
  ) {
    this.signatures = options.signatures ?? carvers;
  }

  /** Between results it yields undefined wherever it can be paused. */
  *steps(): Generator<Found | undefined> {
    if (!this.options.carveOnly) yield* adoptingLost(this.disk, this.options);
    yield* this.stepsIn(plainPart(this.disk, this.options.range ?? { offset: 0, length: this.disk.size }));
  }

  /** `steps` for this device's share of a whole image, without the search for lost volumes. */
  *stepsIn(part: PassPart): Generator<Found | undefined> {
    for (const volumeInfo of this.options.carveOnly ? [] : this.disk.volumes) {
      if (!part.isShownAbove(volumeInfo.offset)) yield* this.namedBy(volumeInfo);
    }
    for (const range of part.ranges) {
      for (const found of this.carve(range, part)) yield found && this.wanted(found) ? found : undefined;
    }
  }

  private *namedBy(volumeInfo: VolumeInfo): Generator<Found | undefined> {
    const { knownOnly, includeLive, range = { offset: 0, length: this.disk.size } } = this.options;
    const place = overlaps(range, { offset: volumeInfo.offset, length: volumeInfo.size }) && this.placeOf(volumeInfo);
    if (!place) return;
    const passes = (found: Remembered & Found): boolean =>
      found.offset >= range.offset &&
      found.offset < endOf(range) &&
      (!knownOnly || this.signatures.some((signature) => signature === found.signature)) &&
      this.options.only?.({ type: found.file.type, extension: found.extension }) !== false &&
      this.wanted(found);
    for (const entry of volumeInfo.lost || includeLive ? heldEntries(this.disk, place) : []) {
      const found = this.judged(entry, place);
      if (found) this.claim(found, new Set());
      yield found && passes(found) ? found : undefined;
    }
    yield* (yield* this.deletedFrom(place)).filter(passes);
  }

  private wanted({ file: { state, size }, allocation }: Found): boolean {
    if (this.options.freeOnly && allocation !== 'free') return false;
    const { states = STATES, minSize = 0, maxSize = Infinity } = this.options;
    return states.includes(state) && size >= minSize && size <= maxSize;
  }

  private placeOf(volumeInfo: VolumeInfo): (Place & { examiner: CandidateValidator }) | undefined {
    if (!this.places.has(volumeInfo)) {
      const place = placeOf(this.disk, volumeInfo);
      this.places.set(volumeInfo, place && { ...place, examiner: new CandidateValidator(place.free, this.tick) });
    }
    return this.places.get(volumeInfo);
  }

  private judged(entry: Memory, place: Place, ordinal?: number): (Remembered & Found) | undefined {
    if (entry.node.type !== 'file') return undefined;
    this.tick();
    const judge = (): Remembered & Found => keyed(remembered(entry, place, this.signatures), ordinal);
    return attempt(this.disk.reporter(place.volumeInfo), entry.path, judge);
  }

  /** A volume's deleted files, each once. All of them claim their bytes, whatever the filters leave. */
  private *deletedFrom(place: Place): Generator<undefined, (Remembered & Found)[]> {
    const all: (Remembered & Found)[] = [];
    let ordinal = 0;
    for (const entry of deletedEntries(this.disk, place, this.tick)) {
      const found = this.judged(entry, place, ordinal++);
      if (found) all.push(found);
      yield;
    }
    const rank = ({ named, file }: Remembered): number => STATES.indexOf(file.state) * 2 + Number(!named);
    const seen = new Set<string>();
    return all.sort((a, b) => rank(a) - rank(b)).filter((found) => this.claim(found, seen));
  }

  /** False for a repeat: the same bytes under the same name, or under no name. */
  private claim(found: Remembered, seen: Set<string>): boolean {
    const { file, named } = found;
    const layout = layoutOf(found);
    if (seen.has(layout + file.path) || (!named && this.layouts.has(layout))) return false;
    seen.add(layout + file.path);
    this.layouts.add(layout);
    (file.state === 'intact' ? this.intact : this.named).add(file);
    return true;
  }

  private *carve(range: ByteRange, { isShownAbove }: PassPart): Generator<Found | undefined> {
    const ownership = new Ownership(this.disk);
    const before = this.done;
    const progress = (done: number): void => {
      this.done = before + done;
      this.tick();
    };
    // Whoever tries every byte is after the files inside files, so only a repeated layout is left out.
    const nested = this.options.everyByte;
    for (const hit of scanSteps(this.disk.source, { ...this.options, range, signatures: this.signatures, progress })) {
      yield;
      if (!hit || (!nested && this.intact.has(hit.offset)) || isShownAbove(hit.offset)) continue;
      const allocation = ownership.allocationAt(hit.offset);
      if (allocation === 'live' && !this.options.includeLive) {
        this.skippedLive++;
        continue;
      }
      const found = this.carved(hit, allocation);
      const whole = found.file.state === 'intact';
      if (this.layouts.has(layoutOf(found)) && (!whole || this.intact.has(hit.offset))) continue;
      if (!whole && this.named.has(hit.offset)) continue;
      if (whole) this.intact.add(found.file);
      yield found;
    }
  }

  private carved(first: ScanHit, allocation: Allocation): Found {
    const { offset } = first;
    const volumeInfo = this.disk.volumes.find((each) => offset >= each.offset && offset < each.offset + each.size);
    const straight = { hit: first, runs: [{ start: 0, length: first.length, offset }] };
    const { hit, runs } = (volumeInfo && allocation === 'free' && this.aroundLive(straight, volumeInfo)) || straight;
    const node = carvedFile(hit, runs);
    const { type, description, length: size } = hit;
    const state = hit.guessed ? 'guess' : hit.state;
    const file: RecoveredFile = { name: node.name, type, description, size, method: 'carved', state, runs };
    if (volumeInfo) file.volumeOffset = volumeInfo.offset;
    if (allocation === 'live') file.live = true;
    Object.assign(file, onDevice(this.disk.device));
    return keyed({ file, offset, allocation, folders: [hit.extension ?? 'bin'], node, source: this.disk.source });
  }

  /** Walks a hit again over the free blocks alone, if a live one may have been in its way. */
  private aroundLive({ hit, runs }: Carving, volumeInfo: VolumeInfo): Carving | undefined {
    const place = this.placeOf(volumeInfo);
    const start = place?.free.positionOf(hit.offset - volumeInfo.offset);
    if (!place || start === undefined) return undefined;
    const { free, examiner } = place;
    const room = free.freeFrom(hit.offset - volumeInfo.offset);
    if (room >= hit.length + (hit.state === 'intact' ? 0 : LOOK_AHEAD)) return undefined;
    for (const signature of matching(free, start, this.signatures)) {
      const again = examiner.examine({ start, signature });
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
