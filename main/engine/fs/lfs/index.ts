import type { Driver } from '../api/driver';
import { withDeletedInHistory } from '../common/deleted-from-history';
import { check } from './check';
import { probe } from './probe';
import { rescue } from './rescue';
import { deadInodes } from './rescue/dead-inodes';
import { openForReading } from './state';
import { signatures } from './view/signatures';
import { liveVolume } from './view/volume';
import { writing } from './write/writing';

/** The log-structured file system. */
export const lfs: Driver = {
  format: 'lfs',
  probe,
  mount: withDeletedInHistory(
    (source, options) => liveVolume(openForReading(source, options.report), options),
    deadInodes,
  ),
  signatures,
  rescue,
  check,
  writing,
};
