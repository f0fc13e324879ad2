import { plural } from '../../../../shared/text';
import type { Report } from '../../../engine/core/errors';
import { checkVolume } from '../../../engine/operations/check';
import { problemKey } from '../../protocol';
import type { JobRunner } from './context';

/** Checks a volume. All findings are reported as problems of the image, and damage also as problems of the job. */
export const checkJob: JobRunner<'check'> = ({ volume }, { reader, progress, report }) => {
  const { graph, spec } = reader;
  const volumeInfo = reader.volumeInfo(volume);
  const found = new Set<string>();
  const count: Report = (problem) => {
    found.add(problemKey(problem));
    report(problem);
  };
  const { thorough } = reader.watching(count, () =>
    checkVolume(graph.system(volumeInfo.device), volumeInfo, { progress, codepage: spec.codepage }),
  );
  if (found.size > 0) return `Found ${plural(found.size, 'problem')}`;
  return thorough ? 'The volume is clean' : 'Found no damage in its folders and file maps';
};
