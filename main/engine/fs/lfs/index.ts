import type { Driver } from '../api/driver';
import { withDeletedInHistory } from '../common/deleted-from-history';
import { check } from './check';
import { deadInodes } from './deleted';
import { probe } from './probe';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { openForReading } from './state';
import { liveVolume } from './volume';
import { writing } from './write';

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
