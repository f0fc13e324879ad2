import type { FoundResult } from '../../../../shared/answers';
import { onDevice } from '../../../../shared/devices';
import { MAX_RECOVER_RESULTS } from '../../../../shared/limits';
import type { Location, RecoveredFile, RecoveryPhase, ScanHit } from '../../../../shared/model';
import type { FoundRef, JobRequests } from '../../../../shared/requests';
import { resultId } from '../../../../shared/results';
import { formatSize, plural } from '../../../../shared/text';
import { CancelledError, damage, note, StrataError, type Report } from '../../../engine/core/errors';
import type { Progress } from '../../../engine/core/progress';
import { overlaps } from '../../../engine/core/ranges';
import { setTitle } from '../../../engine/graph/choose';
import type { DeviceGraph } from '../../../engine/graph/device-graph';
import { passParts, plainPart, type PassPart } from '../../../engine/graph/pass-parts';
import type { VolumeSystem } from '../../../engine/graph/volume-system';
import { carvedFile } from '../../../engine/operations/recover/carved';
import type { Checkpoints } from '../../../engine/operations/recover/checkpoints';
import type { Found } from '../../../engine/operations/recover/found';
import { GraphRecovery } from '../../../engine/operations/recover/graph-recovery';
import { withPhotoDetails } from '../../../engine/operations/recover/photos';
import { refind } from '../../../engine/operations/recover/refind';
import { saveFound } from '../../../engine/operations/recover/save-found';
import { carvers } from '../../../engine/operations/scan/carvers';
import { allSignatures, scan, type ScanOptions } from '../../../engine/operations/scan/scan';
import { parseSignatures } from '../../../engine/operations/scan/user/parse';
import { resultsIn } from '../../result-buffer';
import type { Reader } from '../reader';
import { scanAndSave } from '../scans/session';
import type { JobContext, JobRunner } from './context';
import { stream } from './reading';
import { manifestOptions, outcome } from './writing';

function structureResult({ ownership }: Reader, disk: VolumeSystem, hit: ScanHit): FoundResult {
  const { offset, length, type, description, state } = hit;
  const allocation = ownership.allocationAt({ device: disk.device, offset });
  const volumeInfo = disk.volumes.find((each) => offset >= each.offset && offset < each.offset + each.size);
  const runs = [{ start: 0, length, offset }];
  const file: RecoveredFile = {
    name: carvedFile(hit).name,
    type,
    description,
    size: length,
    method: 'carved',
    state,
    runs,
    ...onDevice(disk.device),
  };
  if (volumeInfo) file.volumeOffset = volumeInfo.offset;
  if (allocation === 'live') file.live = true;
  return { ...file, kind: 'structure', offset, allocation, key: { offset, allocation, folders: ['structures'] } };
}

/** What a scan reads. A set that cannot be opened gets a note, since whatever it holds may be missed. */
function partsOf(graph: DeviceGraph, { range, ignoreLayers }: JobRequests['recover'], report: Report): PassPart[] {
  if (ignoreLayers || graph.sets.length === 0) return [plainPart(graph.system(range.device), range)];
  const isWhole = range.device === undefined && range.offset === 0 && range.length === graph.root.size;
  const parts = passParts(graph, isWhole ? undefined : range);
  const isRead = (member: Location): boolean =>
    parts.some((part) => part.system.device === member.device && overlaps(part.range, member));
  for (const set of graph.sets) {
    if (set.state === 'open' || set.state === 'degraded' || !set.members.some(isRead)) continue;
    report(note(`what it holds may be missed, since it is ${set.state}`, setTitle(set)));
  }
  return parts;
}

const PHASES: Record<RecoveryPhase, string> = {
  'lost volumes': 'looking for lost volumes',
  'deleted files': 'listing deleted files',
  'former volumes': 'looking for former volumes',
  carving: 'finding files by their content',
  reassembling: 'putting fragments together',
};

/** Converts the engine's results, and links each refined one to the provisional one that it replaces. */
function* fileResults(steps: Iterable<Found | undefined>): Generator<FoundResult> {
  const provisional = new Map<number, string>();
  for (const found of steps) {
    if (!found) continue;
    const { file, offset, allocation, key, revision } = found;
    const result: FoundResult = { ...file, kind: 'file', offset, allocation, key };
    const replaces = revision && provisional.get(revision.id);
    if (replaces !== undefined) result.replaces = replaces;
    if (revision?.status === 'withdrawn') result.withdrawn = true;
    if (revision?.status === 'provisional') {
      result.provisional = true;
      provisional.set(revision.id, resultId(result));
    }
    yield result;
  }
}

function* results(
  request: JobRequests['recover'],
  context: JobContext<string>,
  checkpoints?: Checkpoints,
): Generator<FoundResult> {
  const { range, everyByte, freeOnly, includeLive, carveOnly } = request;
  const { reader, adopt, adoptFormer } = context;
  let phase: RecoveryPhase = 'lost volumes';
  const progress: Progress = (done, total) => context.progress(done, total, PHASES[phase]);
  const disk = reader.graph.system(range.device);
  const parts = partsOf(reader.graph, request, context.report);
  const origin = (disk.volumes.find(({ offset }) => offset === range.offset) ?? disk.volumes[0])?.offset;
  const pass: ScanOptions = { range, everyByte, origin, progress, report: disk.report };
  const types = [...carvers, ...parseSignatures(request.signatures ?? '')];
  const recovery = new GraphRecovery(disk, () => parts, {
    ...pass,
    signatures: types,
    freeOnly,
    includeLive,
    carveOnly,
    lostRange: range,
    onLost: adopt,
    onFormer: adoptFormer,
    provisional: true,
    checkpoints,
    onPhase: (next) => (phase = next),
  });
  yield* fileResults(withPhotoDetails(recovery.steps(), (device) => reader.graph.system(device).source));
  if (!request.structures) return;
  const signatures = allSignatures().filter(({ kind }) => kind === 'structure');
  const looking: Progress = (done, total) => context.progress(done, total, 'looking for disk structures');
  for (const { system, ranges, isShownAbove } of parts) {
    const own = system === disk ? {} : { report: system.report, origin: system.volumes[0]?.offset };
    for (const part of ranges) {
      for (const hit of scan(system.source, { ...pass, ...own, range: part, signatures, progress: looking })) {
        if (isShownAbove(hit.offset)) continue;
        const result = structureResult(reader, system, hit);
        if (!freeOnly || result.allocation === 'free') yield result;
      }
    }
  }
}

export const recoverJob: JobRunner<'recover'> = (request, context) => {
  const emit = (result: FoundResult): void => context.emit(JSON.stringify(result));
  // A refinement of an earlier result does not count towards the limit.
  function* fresh(): Generator<FoundResult> {
    const emitted = new Set<string>();
    for (const result of scanAndSave(request, context, results)) {
      if (result.replaces !== undefined && emitted.has(result.replaces)) emit(result);
      else yield result;
      if (result.provisional) emitted.add(resultId(result));
    }
  }
  return stream(fresh(), MAX_RECOVER_RESULTS, emit, 'result');
};

function parseRef(text: string): FoundRef {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- threads that never export do not load zod
  const { foundShape } = require('../../../../shared/requests') as typeof import('../../../../shared/requests');
  try {
    return foundShape.parse(JSON.parse(text));
  } catch {
    throw new StrataError('that is no result of a recovery', 'EINVAL');
  }
}

/** Returns undefined for a result that is no longer in the image, so that the other results are still saved. */
function foundAgain(graph: DeviceGraph, { file, key }: FoundRef, report: Report): Found | undefined {
  try {
    return refind(graph.system(file.device), file, key);
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    report(damage(error.message, file.path ?? file.name));
    return undefined;
  }
}

export const saveFoundJob: JobRunner<'saveFound'> = (request, { reader, progress, protect, report, output, held }) => {
  const { path: destination, existing } = output();
  const refs = [...held.flatMap((page) => resultsIn(page).map(parseRef)), ...request.results.map(parseRef)];
  const total = refs.reduce((sum, { file }) => sum + file.size, 0);
  let [done, gone] = [0, 0];
  function* all(): Generator<Found | undefined> {
    for (const result of refs) {
      const found = foundAgain(reader.graph, result, report);
      if (!found) gone++;
      yield found;
      done += result.file.size;
    }
  }
  const manifest = manifestOptions(destination, request.manifest);
  const steps = saveFound(all(), {
    destination,
    existing,
    nameByDate: request.nameByDate,
    ...manifest,
    disk: reader.disk,
    protect,
    report,
  });
  let step = steps.next();
  while (!step.done) {
    try {
      progress(done, total);
    } catch (error) {
      // The error is thrown into the generator, so that it removes the half-written file and closes the manifest.
      steps.throw(error);
      throw error;
    }
    step = steps.next();
  }
  const { files, bytes, partial, guess, failed } = step.value;
  const exceptions = { 'partly overwritten': partial, guessed: guess, failed: failed + gone };
  return outcome(`Exported ${plural(files, 'file')} (${formatSize(bytes)})`, exceptions);
};
