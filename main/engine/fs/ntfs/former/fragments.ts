/* Groups surviving records into fragments of an MFT, and samples each for what its data runs must lead to. */

import { quietly } from '../../../core/quietly';
import type { Source } from '../../../core/source';
import { NAME_INDEX } from '../directory';
import { bestName, namesIn, type MftRecord, type Name } from '../record';
import { FIRST_USER_RECORD, SYSTEM, TYPE } from '../records';
import { runsOf } from './anchors';
import { holdsFile, typeOfName, type ContentType } from './content-types';
import { attributeOf, clusterSizeOf, indexedNamesAt, recordAt, recordOffsets } from './remains';
import type { SightedRun } from './sightings';

/** Records whose numbers agree with their distances from each other. */
export interface Fragment {
  /** Where record 0 would lie if all of the MFT lay before this fragment. */
  origin: number;
  recordSize: number;
  runs: SightedRun[];
  count: number;
}

/** What a record says lies in one of the volume's clusters: the index block of a folder, or a whole file. */
export type Landmark = { cluster: number } & ({ folder: number } | { type: ContentType; size: number });

export interface FragmentSample {
  /** Some records of users' files and folders. */
  records: MftRecord[];
  landmarks: Landmark[];
  clusterSize?: number;
}

const MAX_SAMPLED = 512;
const MAX_LANDMARKS = 24;

/** The largest fragments come first. */
export function fragmentsOf(runs: readonly SightedRun[]): Fragment[] {
  const fragments = new Map<string, Fragment>();
  for (const run of runs) {
    const { recordSize } = run;
    const origin = run.offset - run.first * recordSize;
    const key = `${origin} ${recordSize}`;
    const fragment = fragments.get(key) ?? { origin, recordSize, runs: [], count: 0 };
    fragments.set(key, fragment);
    fragment.runs.push(run);
    fragment.count += run.count;
  }
  return [...fragments.values()].sort((a, b) => b.count - a.count);
}

export function isUsersName(number: number, { name, parent_directory: parent }: Name): boolean {
  return number >= FIRST_USER_RECORD && parent.record !== SYSTEM.extend && !name.startsWith('$');
}

function landmarkOf(record: MftRecord, { name }: Name): Landmark | undefined {
  const [block] = runsOf(attributeOf(record, TYPE.indexAllocation, NAME_INDEX));
  if (block?.lcn !== undefined) return { cluster: block.lcn, folder: record.number };
  const data = attributeOf(record, TYPE.data);
  const [run, ...more] = runsOf(data);
  const type = typeOfName(name);
  if (!type || !data?.mapping || run?.lcn === undefined || more.length > 0) return undefined;
  return { cluster: run.lcn, type, size: data.mapping.data_size };
}

export function sampleFragment(source: Source, { runs, recordSize, count }: Fragment): FragmentSample {
  const step = Math.ceil(count / MAX_SAMPLED);
  const records: MftRecord[] = [];
  const landmarks: Landmark[] = [];
  const sizeVotes = new Map<number, number>();
  let index = 0;
  for (const offset of recordOffsets(runs, recordSize)) {
    const record = index++ % step === 0 ? recordAt(source, offset) : undefined;
    const name = record && quietly(() => bestName(namesIn(record.attributes)));
    if (!name || !isUsersName(record.number, name)) continue;
    records.push(record);
    const landmark = landmarkOf(record, name);
    if (landmark) landmarks.push(landmark);
    for (const size of record.attributes.map(clusterSizeOf)) {
      if (size) sizeVotes.set(size, (sizeVotes.get(size) ?? 0) + 1);
    }
  }
  const spacing = Math.ceil(landmarks.length / MAX_LANDMARKS);
  const clusterSize = [...sizeVotes].sort((a, b) => b[1] - a[1])[0]?.[0];
  return { records, landmarks: landmarks.filter((_, at) => at % spacing === 0), clusterSize };
}

export function isLandmarkAt(source: Source, landmark: Landmark, offset: number): boolean {
  if ('type' in landmark) return holdsFile(source, landmark.type, offset, landmark.size);
  return indexedNamesAt(source, offset)[0]?.named.parent_directory.record === landmark.folder;
}
