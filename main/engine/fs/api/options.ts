import type { ByteRange } from '../../../../shared/model';
import type { Report } from '../../core/errors';

export interface FormatOptions {
  /** The OEM code page of 8-bit names, such as "850". */
  codepage?: string;
  /** The format that the user named. A driver that detects by consistency then accepts a damaged volume. */
  format?: string;
  /** Whether to verify the checksums that cover what is read. Only `false` skips them. */
  verify?: boolean;
}

export interface MountOptions extends FormatOptions {
  /** Takes the damage that the driver reads past. The same problem may be reported more than once. */
  report: Report;
  /** Asked about a range that fails its checksum. True if staged edits change it, so that it is read all the same. */
  isPatched?: (range: ByteRange) => boolean;
  /** Set if the start of the volume is damaged, so that the source has a backup in its place. */
  isRepaired?: boolean;
}
