/* The results whose verdict has to wait until the whole device has been looked at. */

import type { ByteRange, ByteRun, ScanHit } from '../../../../shared/model';
import { note } from '../../core/errors';
import { intersect } from '../../core/ranges';
import type { Extent } from '../../fs/api/extent';
import { fileOfRuns } from './carved';
import { carvedResult, contains, familyOf, type Carving } from './carving';
import type { RecoveryContext } from './context';
import { describeFile, isWhole } from './deleted-file';
import type { Found } from './found';
import { fitsName, identify, type IdentifiedContent } from './identify';
import { ContentSource } from '../../fs/api/content';
import { storedRuns, withExtents } from './layout';
import { canReassemble, ReassemblyPass, type BrokenFile, type Reassembly } from './reassembly';
import { hasNoMap, mayBeFragmented, namedResult, withoutConflicts, writtenAt, type NamedFile } from './recorded';

/** To bound the memory, further results are given as they are. */
const MAX_NAMED = 8000;
const MAX_CARVED = 50_000;
const SECTOR = 512;
/** The present volume's clusters may be larger than those of the one that a carved file was written to. */
const MAX_ASSUMED_BLOCK = 4096;
/** With this many carved files, an alignment that they all share is no coincidence. */
const MIN_ALIGNED_FILES = 10;
const MAX_INFERRED_BLOCK = 128 * 1024;

type Deferred = NamedFile | Carving;

/** The ids of provisional results. They are unique across the devices of a recovery. */
let lastId = 0;

const isNamed = (deferred: Deferred): deferred is NamedFile => 'entry' in deferred;

function addTo<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

export class DeferredResults {
  private readonly named = new Set<NamedFile>();
  private readonly carved = new Set<Carving>();
  private readonly namedByStart = new Map<number, NamedFile[]>();
  private readonly unmappedBySize = new Map<number, NamedFile[]>();
  private readonly provisional = new Map<Deferred, Found>();
  private unannounced: Deferred[] = [];
  /** The alignment that the starts of all carved files share. */
  private readonly alignment = { first: 0, size: MAX_INFERRED_BLOCK, files: 0 };

  constructor(private readonly context: RecoveryContext) {}

  /** Whether a deferred file has a path that the options ask for. */
  get hasWantedPath(): boolean {
    return [...this.named].some(({ file }) => this.context.options.path?.(file.path!) ?? true);
  }

  /** Returns false if the file is not kept. */
  addNamed(found: NamedFile): boolean {
    if (this.named.size >= MAX_NAMED) return false;
    this.named.add(found);
    if (hasNoMap(found)) addTo(this.unmappedBySize, found.file.size, found);
    else if (mayBeFragmented(found)) addTo(this.namedByStart, found.offset, found);
    if (this.context.options.provisional) this.unannounced.push(found);
    return true;
  }

  /** Gives the result for a carved file, or undefined if that has to wait or is left out. */
  addCarved(carving: Carving): Found | undefined {
    const { context } = this;
    const { claims, signatures } = context;
    const { hit, runs, allocation } = carving;
    if (!hit.guessed) this.noteStart(hit.offset);
    const owners = this.namedByStart.get(hit.offset) ?? [];
    if (isWhole(hit.state)) {
      claims.take(runs, { size: hit.length, parsed: true });
      const owner = owners.find((found) => found.file.size === hit.length && this.named.has(found));
      if (owner) return this.join(owner, runs);
      if (!this.namesFor(hit).length) return carvedResult(carving, context);
    } else {
      const mayBeSolved =
        !context.quick && !hit.guessed && allocation !== 'live' && canReassemble(familyOf(hit, signatures));
      if (owners.length > 0) return undefined;
      if (!mayBeSolved) return this.brokenResult(carving);
      if (!claims.isTaken(hit.offset) && hit.offset % SECTOR === (context.options.origin ?? 0) % SECTOR) {
        claims.addHeader(hit.offset);
      }
    }
    if (this.carved.size >= MAX_CARVED) return this.resultOf(carving);
    this.carved.add(carving);
    if (context.options.provisional) this.unannounced.push(carving);
    return undefined;
  }

  /** The provisional results that have not been given yet. */
  *announce(): Generator<Found> {
    if (this.unannounced.length === 0) return;
    const waiting = this.unannounced;
    this.unannounced = [];
    for (const deferred of waiting) {
      const found = this.resultOf(deferred);
      if (!found) continue;
      const announced: Found = { ...found, revision: { id: ++lastId, status: 'provisional' } };
      this.provisional.set(deferred, announced);
      yield announced;
    }
  }

  /** Gives the final results. `total` is the number of bytes that are being recovered. */
  *finish(total: number): Generator<Found | undefined> {
    const { context } = this;
    if (!context.quick) yield* this.reassemble(total);
    yield* this.joinBySize();
    // Where broken files start in the same block, the newest one is the likeliest to have written it.
    for (const found of [...this.named].filter(mayBeFragmented).sort((a, b) => writtenAt(b) - writtenAt(a))) {
      if (context.claims.isTaken(found.offset)) continue;
      const parsed = { offset: 0, length: found.content!.length };
      const runs = storedRuns(found.file.runs).flatMap((run) => {
        const length = intersect({ offset: run.start, length: run.length }, parsed)?.length;
        return length ? [{ ...run, length }] : [];
      });
      context.claims.take(runs, { size: found.file.size, parsed: true });
    }
    for (const deferred of [...this.named, ...this.carved]) yield this.settle(deferred, this.resultOf(deferred));
  }

  private resultOf(deferred: Deferred): Found | undefined {
    const { context } = this;
    if (isNamed(deferred)) return namedResult(withoutConflicts(deferred, context), context);
    return isWhole(deferred.hit.state) ? carvedResult(deferred, context) : this.brokenResult(deferred);
  }

  /** A broken hit inside another result is only a part of that one. */
  private brokenResult(carving: Carving): Found | undefined {
    const { claims, options } = this.context;
    const { offset } = carving.hit;
    const isPart = claims.isInDoubtfulFile(offset) || (!options.everyByte && claims.isTaken(offset));
    return isPart ? undefined : carvedResult(carving, this.context);
  }

  /** Ends the wait of a result, and marks `found` as the replacement of its provisional form if there was one. */
  private settle(deferred: Deferred, found: Found | undefined): Found | undefined {
    if (isNamed(deferred)) this.named.delete(deferred);
    else this.carved.delete(deferred);
    const earlier = this.provisional.get(deferred);
    this.provisional.delete(deferred);
    if (!earlier) return found;
    return { ...(found ?? earlier), revision: { id: earlier.revision!.id, status: found ? 'final' : 'withdrawn' } };
  }

  private *reassemble(total: number): Generator<Found | undefined> {
    const { context } = this;
    const files = [...this.named, ...this.carved].flatMap((deferred) => {
      const broken = isNamed(deferred) ? this.brokenNamed(deferred) : this.brokenCarved(deferred);
      return broken ? [{ ...broken, deferred }] : [];
    });
    if (files.length === 0) return;
    context.done = 0;
    context.options.onPhase?.('reassembling');
    const pass = new ReassemblyPass(context, files, total);
    for (const step of pass.steps()) yield step && this.solved(step[0].deferred, step[1]);
    context.done = total;
    context.tick();
    const what = 'the search for fragments has used up its budget; to go on, recover a part with --start and --end';
    if (pass.exhausted) context.options.report?.(note(what, 'recovery'));
  }

  private solved(deferred: Deferred, { runs, content, confirmed }: Reassembly): Found | undefined {
    const pieces = runs.length > 1 ? `put together from ${runs.length} fragments` : undefined;
    const remark = confirmed ? pieces : `${pieces}, but its content cannot confirm the joins`;
    const marked = (found: Found | undefined): Found | undefined =>
      found && runs.length > 1 ? { ...found, file: { ...found.file, reassembled: true } } : found;
    if (isNamed(deferred)) return marked(this.join(deferred, runs, { content, remark, confirmed }));
    const { type, extension } = content;
    const description = [content.description, remark].filter(Boolean).join('; ');
    const length = runs.reduce((sum, run) => sum + run.length, 0);
    const verdict = confirmed ? ({ state: 'intact' } as const) : ({ state: 'partial', guessed: true } as const);
    const hit: ScanHit = {
      offset: deferred.hit.offset,
      kind: 'file',
      type,
      extension,
      description,
      length,
      ...verdict,
    };
    Object.assign(deferred, { hit, runs });
    // A file that is whole now may still get a name by its size.
    if (confirmed && this.namesFor(hit).length > 0) return undefined;
    return marked(this.settle(deferred, carvedResult(deferred, this.context)));
  }

  /** Gives a recorded file the content that lies in `runs` of the device. */
  private join(
    found: NamedFile,
    runs: Required<ByteRun>[],
    { content, remark, confirmed = true }: { content?: IdentifiedContent; remark?: string; confirmed?: boolean } = {},
  ): Found | undefined {
    const { context } = this;
    const { entry, mounted, file } = found;
    const direct = fileOfRuns(file.name, file.size, runs);
    content ??= identify(new ContentSource(context.disk.source, direct), context);
    const extents = runs.map((run): Extent => ({
      kind: 'data',
      ...run,
      offset: run.offset - mounted.volumeInfo.offset,
    }));
    const state = confirmed ? (content?.state ?? 'guess') : 'guess';
    const node = withExtents(entry.node, extents);
    const joined = describeFile(entry, mounted, { node, extents, overwritten: [], content, state, doubt: remark });
    const result = namedResult({ ...found, ...joined }, context);
    return this.settle(found, result && { ...result, key: { ...result.key, byRuns: true } });
  }

  /** The names without a map that a whole carved file could have had. */
  private namesFor(hit: ScanHit): NamedFile[] {
    return (this.unmappedBySize.get(hit.length) ?? []).filter(
      ({ entry, mounted }) => fitsName(hit, entry.path) && contains(mounted.volumeInfo, hit.offset),
    );
  }

  /**
   * Joins names without a map to carved files of their size and type. Where several have one size, their numbers must
   * agree, and they are paired in the order of their records and their positions.
   */
  private *joinBySize(): Generator<Found | undefined> {
    const groups = new Map<NamedFile, Carving[]>();
    for (const carving of this.carved) {
      const [first] = isWhole(carving.hit.state) ? this.namesFor(carving.hit) : [];
      if (first) addTo(groups, first, carving);
    }
    for (const carvings of groups.values()) {
      const names = this.namesFor(carvings[0]!.hit).filter((found) => this.named.has(found));
      if (names.length !== carvings.length) continue;
      const remark = `its name is inferred from its size${names.length > 1 ? ' and position' : ''}`;
      for (const [index, carving] of carvings.sort((a, b) => a.hit.offset - b.hit.offset).entries()) {
        yield this.settle(carving, undefined);
        yield this.join(names[index]!, carving.runs, { remark });
      }
    }
  }

  private brokenNamed(found: NamedFile): BrokenFile | undefined {
    if (!mayBeFragmented(found)) return undefined;
    const { volume, volumeInfo } = found.mounted;
    const { size } = found.file;
    const area = this.onDisk({
      offset: volumeInfo.offset + volume.unit.offset,
      length: Math.min(volume.source.size, this.context.disk.volumeSize(volumeInfo)) - volume.unit.offset,
    });
    const type = found.content!.signature.type;
    return area && { type, start: found.offset, size, length: size, blockSize: volume.unit.size, area };
  }

  private brokenCarved({ hit }: Carving): BrokenFile | undefined {
    if (isWhole(hit.state)) return undefined;
    const { disk, signatures } = this.context;
    const { offset: start, length } = hit;
    const units = [...disk.volumes, ...disk.formerVolumes].flatMap((volumeInfo) => {
      const unit = contains(volumeInfo, start) ? this.context.mount(volumeInfo)?.volume.unit : undefined;
      const isAligned = unit && unit.size % SECTOR === 0 && (start - volumeInfo.offset - unit.offset) % unit.size === 0;
      return isAligned ? [Math.min(unit.size, MAX_ASSUMED_BLOCK)] : [];
    });
    const { size, files } = this.alignment;
    const blockSize = Math.max(files >= MIN_ALIGNED_FILES ? size : SECTOR, units.length > 0 ? Math.min(...units) : 0);
    return { type: familyOf(hit, signatures), start, length, blockSize, area: { offset: 0, length: disk.size } };
  }

  private onDisk(range: ByteRange): ByteRange | undefined {
    return intersect(range, { offset: 0, length: this.context.disk.size });
  }

  private noteStart(offset: number): void {
    const { alignment } = this;
    if (alignment.files++ === 0) alignment.first = offset;
    while (alignment.size > SECTOR && (offset - alignment.first) % alignment.size !== 0) alignment.size /= 2;
  }
}
