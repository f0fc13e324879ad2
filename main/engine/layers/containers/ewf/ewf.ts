/* The Expert Witness format, version 1: EnCase's and FTK's E01, and SMART's s01. */

import { formatCount, formatSize } from '../../../../../shared/text';
import { DamageError, StrataError } from '../../../core/errors';
import type { Source } from '../../../core/source';
import { properties } from '../../../core/struct/properties';
import { refusingFiller } from '../../../io/sources/filler';
import { peek } from '../../../io/sources/peek';
import type { Container } from '../container';
import { diskOf } from './chunks';
import { SIGNATURE } from './sections';
import { SegmentIndex } from './segments';

const LOGICAL = 'holds files and no disk, and is not supported; "ewfexport -f files" unpacks it';
const UNSUPPORTED = new Map([
  ['EVF2\r\n\x81\0', 'Ex01 is not supported; convert it with "ewfexport -f raw"'],
  ['LVF\t\r\n\xff\0', `L01 ${LOGICAL}`],
  ['LEF2\r\n\x81\0', `Lx01 ${LOGICAL}`],
]);

const signatureOf = (file: Source): string => peek(file, 0, SIGNATURE.length).toString('latin1');

export const ewf: Container = {
  name: 'ewf',

  recognises: (file) => [SIGNATURE, ...UNSUPPORTED.keys()].includes(signatureOf(file)),

  open(file, context) {
    const refusal = UNSUPPORTED.get(signatureOf(file));
    if (refusal) throw new StrataError(refusal, 'ENOTSUP');
    const { geometry, runs, hashes, notes, segments, unreadSectors, filler } = new SegmentIndex(file, context);
    if (!geometry?.size) throw new DamageError('no sound section gives the size of the disk');
    const details = properties({
      Segments: formatCount(segments),
      'Chunk size': formatSize(geometry.chunkSize),
      'Sector size': formatCount(geometry.sectorSize),
      'Sectors not acquired': unreadSectors > 0 && formatCount(unreadSectors),
      'Stored MD5': hashes.md5,
      'Stored SHA-1': hashes.sha1,
    });
    const source = refusingFiller(diskOf(runs, geometry, context.report), context.verify === false ? [] : filler);
    return { source, details: [...notes, ...details], storedHashes: hashes };
  },
};
