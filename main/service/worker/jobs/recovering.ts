import type { FoundResult } from '../../../../shared/answers';
import { MAX_RECOVER_RESULTS } from '../../../../shared/limits';
import type { RecoveredFile, ScanHit } from '../../../../shared/model';
import type { FoundRef, JobRequests } from '../../../../shared/requests';
import { formatSize, plural } from '../../../../shared/text';
import { CancelledError, damage, StrataError, type Report } from '../../../engine/core/errors';
import type { Progress } from '../../../engine/core/progress';
import type { DiskImage } from '../../../engine/graph/disk-image';
import { carvedFile } from '../../../engine/operations/recover/carved';
import type { Found } from '../../../engine/operations/recover/found';
import { Recovery } from '../../../engine/operations/recover/recover';
import { refind } from '../../../engine/operations/recover/refind';
import { saveFound } from '../../../engine/operations/recover/save-found';
import { carvers } from '../../../engine/operations/scan/carvers';
import { allSignatures, scan, type ScanOptions } from '../../../engine/operations/scan/scan';
import { parseSignatures } from '../../../engine/operations/scan/user/parse';
import { resultsIn } from '../../held';
import type { Reader } from '../reader';
import type { JobContext, JobRunner } from './context';
import { stream } from './reading';
import { manifestOptions, outcome } from './writing';

function structureResult({ disk, ownership }: Reader, hit: ScanHit): FoundResult {
  const { offset, length, type, description, state } = hit;
  const allocation = ownership.allocationAt(offset);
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
  };
  if (volumeInfo) file.volumeOffset = volumeInfo.offset;
  if (allocation === 'live') file.live = true;
  return { ...file, kind: 'structure', offset, allocation, key: { offset, allocation, folders: ['structures'] } };
}

function* results(request: JobRequests['recover'], context: JobContext<string>): Generator<FoundResult> {
  const { range, everyByte, freeOnly, includeLive, carveOnly } = request;
  const { reader, progress, adopt } = context;
  const { disk } = reader;
  const origin = (disk.volumes.find(({ offset }) => offset === range.offset) ?? disk.volumes[0])?.offset;
  const pass: ScanOptions = { range, everyByte, origin, progress, report: disk.report };
  const types = [...carvers, ...parseSignatures(request.signatures ?? '')];
  const recovery = new Recovery(disk, {
    ...pass,
    signatures: types,
    freeOnly,
    includeLive,
    carveOnly,
    lostRange: range,
    onLost: adopt,
  });
  for (const found of recovery.steps()) {
    if (found)
      yield { ...found.file, kind: 'file', offset: found.offset, allocation: found.allocation, key: found.key };
  }
  if (!request.structures) return;
  const signatures = allSignatures().filter(({ kind }) => kind === 'structure');
  const looking: Progress = (done, total) => progress(done, total, 'looking for disk structures');
  for (const hit of scan(disk.source, { ...pass, signatures, progress: looking })) {
    const result = structureResult(reader, hit);
    if (!freeOnly || result.allocation === 'free') yield result;
  }
}

export const recoverJob: JobRunner<'recover'> = (request, context) =>
  stream(results(request, context), MAX_RECOVER_RESULTS, (result) => context.emit(JSON.stringify(result)), 'result');

function parseRef(text: string): FoundRef {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- threads that never export do not load zod
  const { foundShape } = require('../../../../shared/requests') as typeof import('../../../../shared/requests');
  try {
    return foundShape.parse(JSON.parse(text));
  } catch {
    throw new StrataError('that is no result of a recovery', 'EINVAL');
  }
}

/** Undefined for a result that the image no longer has, which does not keep the others from being saved. */
function foundAgain(disk: DiskImage, { file, key }: FoundRef, report: Report): Found | undefined {
  try {
    return refind(disk, file, key);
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
      const found = foundAgain(reader.disk, result, report);
      if (!found) gone++;
      yield found;
      done += result.file.size;
    }
  }
  const manifest = manifestOptions(destination, request.manifest);
  const steps = saveFound(all(), { destination, existing, ...manifest, disk: reader.disk, protect, report });
  let step = steps.next();
  while (!step.done) {
    try {
      progress(done, total);
    } catch (error) {
      // Thrown where the saving stands, so that it removes the half-written file and closes the manifest.
      steps.throw(error);
      throw error;
    }
    step = steps.next();
  }
  const { files, bytes, partial, guess, failed } = step.value;
  const exceptions = { 'partly overwritten': partial, guessed: guess, failed: failed + gone };
  return outcome(`Exported ${plural(files, 'file')} (${formatSize(bytes)})`, exceptions);
};
