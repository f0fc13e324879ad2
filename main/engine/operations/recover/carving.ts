/* Finds files by their content, in the bytes that no recorded file accounts for. */

import { onDevice } from '../../../../shared/devices';
import type { Allocation, ByteRange, ByteRun, RecoveredFile, ScanHit, VolumeInfo } from '../../../../shared/model';
import type { Signature } from '../../core/signature';
import { Ownership } from '../../graph/owners';
import type { PassPart } from '../../graph/pass-parts';
import { CandidateValidator } from '../scan/validator';
import { carvedFile } from './carved';
import { resumeScan } from './checkpoints';
import type { RecoveryContext } from './context';
import { isWhole } from './deleted-file';
import type { Found } from './found';
import { hasCheckedType, signaturesMatching } from './identify';
import type { RecoveryVolume } from './volumes';

/**
 * A carver that meets damage reports the last good byte, which may lie well before the live block that stopped it. So
 * live blocks are looked for this far past the end of a partial hit.
 */
const LOOK_AHEAD = 16 * 1024 * 1024;

export interface Carving {
  hit: ScanHit;
  runs: Required<ByteRun>[];
  allocation: Allocation;
}

export const contains = ({ offset, size }: VolumeInfo, at: number): boolean => at >= offset && at < offset + size;

/** The type of the signature that gives hits of this type: "zip" for "docx". */
export function familyOf({ type }: ScanHit, signatures: readonly Signature[]): string {
  return signatures.find((each) => each.type === type || each.narrows?.includes(type))?.type ?? type;
}

/** Gives undefined if the options leave the file out. */
export function carvedResult({ hit, runs, allocation }: Carving, context: RecoveryContext): Found | undefined {
  const { disk } = context;
  const { offset, type, description, length: size } = hit;
  const volumeInfo = disk.volumes.find((each) => contains(each, offset));
  const node = carvedFile(hit, runs);
  const state = hit.guessed ? 'guess' : hit.state;
  const file: RecoveredFile = { name: node.name, type, description, size, method: 'carved', state, runs };
  if (volumeInfo) Object.assign(file, { volumeOffset: volumeInfo.offset, volume: volumeInfo.index });
  if (allocation === 'live') file.live = true;
  Object.assign(file, onDevice(disk.device));
  const place = { offset, allocation, folders: [hit.extension ?? 'bin'] };
  return context.ifWanted({ file, key: place, ...place, node, source: disk.source });
}

export class CarvingPass {
  /** The number of scan hits that were left out because they belong to live files. */
  skippedLive = 0;
  private readonly validators = new Map<RecoveryVolume, CandidateValidator>();

  constructor(private readonly context: RecoveryContext) {}

  /** Yields the hits that no result accounts for, and undefined wherever it can be paused. */
  *carvingsIn(range: ByteRange, { isShownAbove }: PassPart): Generator<Carving | undefined> {
    const { context } = this;
    const { disk, options, signatures, claims } = context;
    const ownership = new Ownership(disk);
    const before = context.done;
    const progress = (done: number): void => {
      context.done = before + done;
      context.tick();
    };
    for (const hit of resumeScan(disk, { ...options, range, signatures, progress })) {
      yield;
      // A user who scans every byte wants the files inside other files too.
      if (!hit || (!options.everyByte && claims.isTaken(hit.offset)) || isShownAbove(hit.offset)) continue;
      if (hit.guessed && claims.isInDoubtfulFile(hit.offset)) continue;
      const allocation = ownership.allocationAt(hit.offset);
      if (allocation === 'live' && !options.includeLive) {
        this.skippedLive++;
        continue;
      }
      const straight = { hit, runs: [{ start: 0, length: hit.length, offset: hit.offset }], allocation };
      yield this.checkedAgainstOthers((allocation === 'free' && this.skipLiveBlocks(straight)) || straight);
    }
  }

  /** A carver that checks only the structure does not notice when a file runs over another one. */
  private checkedAgainstOthers(carving: Carving): Carving {
    const { claims, signatures } = this.context;
    const { hit, runs } = carving;
    if (!isWhole(hit.state) || claims.isTaken(hit.offset)) return carving;
    if (hit.state === 'intact' && hasCheckedType(familyOf(hit, signatures))) return carving;
    if (claims.conflictsOf(runs, { size: hit.length }).length === 0 && !claims.holdsOtherHeader(runs)) return carving;
    return {
      ...carving,
      hit: { ...hit, state: 'partial', description: `${hit.description}; it runs into another file` },
    };
  }

  /** Validates a hit again over the free blocks alone, if a live block may lie in the middle of it. */
  private skipLiveBlocks(carving: Carving): Carving | undefined {
    const { context } = this;
    const { hit, runs } = carving;
    const volumeInfo = context.disk.volumes.find((each) => contains(each, hit.offset));
    const mounted = volumeInfo && context.mount(volumeInfo);
    const start = mounted?.free.positionOf(hit.offset - mounted.volumeInfo.offset);
    if (!mounted || start === undefined) return undefined;
    const { free } = mounted;
    const base = mounted.volumeInfo.offset;
    const room = free.freeFrom(hit.offset - base);
    if (room >= hit.length + (hit.state === 'partial' ? LOOK_AHEAD : 0)) return undefined;
    const validator =
      this.validators.get(mounted) ?? new CandidateValidator(free, context.tick, undefined, context.quick);
    this.validators.set(mounted, validator);
    for (const signature of signaturesMatching(free, start, context.signatures)) {
      const again = validator.examine({ start, signature });
      if (!again || !isWhole(again.state) || again.length <= room) continue;
      const located = [...free.locate(start, again.length)].map((run) => ({ ...run, offset: base + run.offset }));
      return { ...carving, hit: { ...again, offset: hit.offset }, runs: located };
    }
    // An inferred end cannot lie in a live block.
    if (hit.guessed && room < hit.length) {
      return { ...carving, hit: { ...hit, length: room }, runs: [{ ...runs[0]!, length: room }] };
    }
    if (room >= hit.length || hit.state === 'partial') return undefined;
    return {
      ...carving,
      hit: { ...hit, state: 'partial', description: `${hit.description}; it runs into live blocks` },
    };
  }
}
