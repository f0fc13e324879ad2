/* Tells the records of the NTFS volumes that a device has now from those of former ones. */

import type { ByteRange } from '../../../../../shared/model';
import { quiet, quietly } from '../../../core/quietly';
import { endOf, lastAtOrBefore } from '../../../core/ranges';
import { sliceSource } from '../../../core/source';
import type { SweepContext } from '../../api/former';
import { readGeometry } from '../boot';
import { Mft } from '../mft';
import type { MftRecord } from '../record';
import { StandardInformation, SYSTEM, TYPE, type Reference } from '../records';
import { attributeOf } from './remains';

interface PresentNtfs extends ByteRange {
  mft: Mft;
}

function timesOf(record: MftRecord | undefined): StandardInformation | undefined {
  const bytes = attributeOf(record, TYPE.standard)?.value?.bytes;
  return bytes && quietly(() => StandardInformation.read(bytes));
}

/** The parts of the MFT and its mirror that hold records. Old records may survive in the clusters after them. */
function* tableRanges({ offset: start, mft }: PresentNtfs): Generator<ByteRange> {
  const mirror = quietly(() => mft.file(SYSTEM.mirror).require(TYPE.data));
  for (const table of mirror ? [mft.data, mirror] : [mft.data]) {
    for (const span of table.stored()) {
      const length = Math.min(span.length, table.initialized - span.start);
      if (length > 0) yield { offset: start + span.offset, length };
    }
  }
}

export class PresentVolumes {
  private readonly volumes: PresentNtfs[];
  private readonly tables: ByteRange[];

  /** A volume whose root record is lost cannot be mounted. It is left out, so that it is rebuilt as a former one. */
  constructor({ source: device, present }: SweepContext) {
    this.volumes = present.flatMap(({ offset, length, format }) => {
      const source = sliceSource(device, offset, length);
      const geometry = format === 'ntfs' ? readGeometry(source) : 'another format';
      const mft = typeof geometry !== 'string' && quietly(() => new Mft({ source, geometry, report: quiet }));
      return mft && quietly(() => mft.record(SYSTEM.root)) ? [{ offset, length, mft }] : [];
    });
    this.tables = this.volumes.flatMap((volume) => [...tableRanges(volume)]).sort((a, b) => a.offset - b.offset);
  }

  startsAt(offset: number): boolean {
    return this.volumes.some((volume) => volume.offset === offset);
  }

  isInTable(offset: number): boolean {
    const { tables } = this;
    const table = tables[lastAtOrBefore(tables.length, (index) => tables[index]!.offset, offset)];
    return !!table && offset >= table.offset && offset < endOf(table);
  }

  /** Whether a record is an old copy of a present one, as a moved MFT, a page file or a shadow copy leaves. */
  hasNewerCopyOf(record: MftRecord): boolean {
    const times = timesOf(record);
    return this.around(record.placed.offsetOf(0)).some(({ mft }) => {
      const current = quietly(() => mft.record(record.number));
      if (!current || !times) return false;
      if (timesOf(current)?.creation_time === times.creation_time) return true;
      // The record may have been reused since. It is this volume's only if it was written after the format.
      const formatted = timesOf(quietly(() => mft.record(SYSTEM.volume)))?.creation_time ?? 0n;
      return current.header.sequence_number > record.header.sequence_number && times.last_mft_change_time >= formatted;
    });
  }

  /** Whether the present volume around `offset` has this folder, or had it and deleted it. */
  knowsFolder(offset: number, { record, sequence }: Reference): boolean {
    return this.around(offset).some(({ mft }) => {
      const current = quietly(() => mft.record(record));
      if (!current) return false;
      const { sequence_number: now } = current.header;
      return now > sequence || (now === sequence && current.isDirectory);
    });
  }

  private around(offset: number): PresentNtfs[] {
    return this.volumes.filter((volume) => offset >= volume.offset && offset < endOf(volume));
  }
}
