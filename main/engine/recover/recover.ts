import type { Allocation, ByteRun, RecoveredFile, ScanHit, Slot } from '../../../shared/model';
import type { Disk } from '../disk/disk';
import { Ownership } from '../disk/owners';
import { attempt, CancelledError, damage, StrataError } from '../errors';
import { endOf, overlaps } from '../ranges';
import { carvers } from '../scan/carvers';
import { Examiner } from '../scan/examiner';
import { scanSteps, type ScanOptions } from '../scan/scan';
import type { Signature } from '../scan/signature';
import { carvedFile } from './carved';
import { Claims, type Found } from './found';
import { FreeSpace } from './free-space';
import { matching } from './identify';
import { remembered, STATES, type Place, type Remembered } from './remembered';

export interface RecoverOptions extends ScanOptions {
  /** Leaves out what volumes remember. */
  carveOnly?: boolean;
  includeLive?: boolean;
  /** Leaves out remembered files whose content none of `signatures` knows. */
  knownOnly?: boolean;
  states?: readonly RecoveredFile['state'][];
  minSize?: number;
  maxSize?: number;
}

/** A walk that breaks off reports its last sound byte, which may lie well before the live block that broke it. */
const LOOK_AHEAD = 16 * 1024 * 1024;

type Carving = { hit: ScanHit; runs: Required<ByteRun>[] };

const layoutOf = ({ file, offset }: Found): string => JSON.stringify([offset, file.runs]);

/** One run of recovery: what each volume remembers, and then carving of the rest. */
export class Recovery {
  /** Hits left out because a volume still holds them. */
  skippedLive = 0;
  private readonly signatures: readonly Signature[];
  private readonly places = new Map<Slot, (Place & { examiner: Examiner }) | undefined>();
  private readonly intact = new Claims();
  private readonly named = new Claims();
  private readonly layouts = new Set<string>();
  private readonly tick = (): void => this.options.progress?.(this.done, this.options.range?.length ?? this.disk.size);
  private done = 0;

  constructor(
    private readonly disk: Disk,
    private readonly options: RecoverOptions = {},
  ) {
    this.signatures = options.signatures ?? carvers;
  }

  /** Between results it yields undefined wherever it can be paused. */
  *steps(): Generator<Found | undefined> {
    const { carveOnly, knownOnly, range = { offset: 0, length: this.disk.size } } = this.options;
    for (const slot of carveOnly ? [] : this.disk.volumes) {
      if (!overlaps(range, { offset: slot.offset, length: slot.size })) continue;
      for (const found of yield* this.rememberedBy(slot)) {
        const inRange = found.offset >= range.offset && found.offset < endOf(range);
        const known = !knownOnly || this.signatures.some((signature) => signature === found.signature);
        if (inRange && known && this.wanted(found.file)) yield found;
      }
    }
    for (const found of this.carve()) yield found && this.wanted(found.file) ? found : undefined;
  }

  private wanted({ state, size }: RecoveredFile): boolean {
    const { states = STATES, minSize = 0, maxSize = Infinity } = this.options;
    return states.includes(state) && size >= minSize && size <= maxSize;
  }

  private placeOf(slot: Slot): (Place & { examiner: Examiner }) | undefined {
    if (this.places.has(slot)) return this.places.get(slot);
    const report = this.disk.reporter(slot);
    try {
      const volume = this.disk.mount(slot);
      const free = new FreeSpace(volume, report);
      this.places.set(slot, { slot, volume, free, examiner: new Examiner(free, this.tick) });
    } catch (error) {
      if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
      report(damage(error.message, `volume ${slot.index}`));
      this.places.set(slot, undefined);
    }
    return this.places.get(slot);
  }

  /** A volume's deleted files, each once. All of them claim their bytes, whatever the filters leave. */
  private *rememberedBy(slot: Slot): Generator<undefined, Remembered[]> {
    const place = this.placeOf(slot);
    if (!place) return [];
    const report = this.disk.reporter(slot);
    const where = 'deleted files';
    const entries = attempt(report, where, () => place.volume.deleted?.(this.tick)[Symbol.iterator]());
    const all: Remembered[] = [];
    for (let next; entries && (next = attempt(report, where, () => entries.next())) && !next.done;) {
      const entry = next.value;
      const found =
        entry.node.type === 'file' && attempt(report, entry.path, () => remembered(entry, place, this.signatures));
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

  private *carve(): Generator<Found | undefined> {
    const ownership = new Ownership(this.disk);
    const progress = (done: number): void => {
      this.done = done;
      this.tick();
    };
    // Whoever tries every byte is after the files inside files, so only a repeated layout is left out.
    const nested = this.options.everyByte;
    for (const hit of scanSteps(this.disk.source, { ...this.options, signatures: this.signatures, progress })) {
      yield;
      if (!hit || (!nested && this.intact.has(hit.offset))) continue;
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
    const slot = this.disk.volumes.find((each) => offset >= each.offset && offset < each.offset + each.size);
    const straight = { hit: first, runs: [{ start: 0, length: first.length, offset }] };
    const { hit, runs } = (slot && allocation === 'free' && this.aroundLive(straight, slot)) || straight;
    const node = carvedFile(hit, runs);
    const { type, description, length: size, state } = hit;
    const file: RecoveredFile = { name: node.name, type, description, size, method: 'carved', state, runs };
    if (slot) file.volumeOffset = slot.offset;
    if (allocation === 'live') file.live = true;
    return { file, offset, allocation, folders: [hit.extension ?? 'bin'], node, source: this.disk.source };
  }

  /** Walks a hit again over the free blocks alone, if a live one may have been in its way. */
  private aroundLive({ hit, runs }: Carving, slot: Slot): Carving | undefined {
    const place = this.placeOf(slot);
    const start = place?.free.positionOf(hit.offset - slot.offset);
    if (!place || start === undefined) return undefined;
    const { free, examiner } = place;
    const room = free.freeFrom(hit.offset - slot.offset);
    if (room >= hit.length + (hit.state === 'intact' ? 0 : LOOK_AHEAD)) return undefined;
    for (const signature of matching(free, start, this.signatures)) {
      const again = examiner.examine({ start, signature });
      if (again?.state !== 'intact' || again.length <= room) continue;
      const located = [...free.locate(start, again.length)];
      return {
        hit: { ...again, offset: hit.offset },
        runs: located.map((run) => ({ ...run, offset: slot.offset + run.offset })),
      };
    }
    if (room >= hit.length || hit.state === 'partial') return undefined;
    return { hit: { ...hit, state: 'partial', description: `${hit.description}; it runs into live blocks` }, runs };
  }
}
