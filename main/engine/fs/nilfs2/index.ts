import { damage, StrataError } from '../../core/errors';
import { quiet } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { Driver } from '../api/driver';
import type { MountOptions } from '../api/options';
import { withDeletedInHistory } from '../common/deleted-from-history';
import { check } from './check';
import { FileSystem } from './filesystem';
import { probe } from './probe';
import { findHead } from './recovery';
import { removedFiles } from './deleted';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { readCopies, unsupported, validCopies } from './superblock';
import { liveVolume } from './volume';

function open(source: Source, options: MountOptions): FileSystem {
  const { report } = options;
  const copies = readCopies(source);
  const valid = validCopies(copies);
  if (!valid[0]) throw new StrataError('this is no NILFS2 volume: neither superblock is valid');
  const lacking = valid.map(({ sb }) => unsupported(sb)).find(Boolean);
  if (lacking) throw new StrataError(`this NILFS2 volume has ${lacking}, which Strata cannot read`, 'ENOTSUP');
  for (const { sb, label, offset } of copies) {
    if (typeof sb === 'string' && offset < source.size) report(damage(sb, label.toLowerCase(), offset));
  }
  return new FileSystem(findHead(source, valid, report), copies, options);
}

/** Linux's log-structured file system with continuous checkpoints. */
export const nilfs2: Driver = {
  format: 'nilfs2',
  probe,
  mount: withDeletedInHistory(
    (source, options) => liveVolume(open(source, options)),
    // This search verifies each log that it uses, also those left from a segment's earlier use.
    (source) => removedFiles(open(source, { report: quiet, verify: false })),
  ),
  // The check verifies every log itself.
  check: (source, { report, progress }) =>
    check((counted) => open(source, { report: counted, verify: false }), report, progress),
  signatures,
  rescue,
};
