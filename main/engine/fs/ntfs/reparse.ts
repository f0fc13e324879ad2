import { formatHex } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { decodeUtf8 } from '../api/names';
import { unreadableReason, unitOf } from './content';
import type { MftFile } from './file';
import { LinkNames, ReparseHeader, SYSTEM_FILE, TYPE } from './records';
import type { Stream } from './stream';

/** Describes a file that is more than its $DATA or its index, such as a link, a device or a cloud placeholder. */
export interface SpecialFile {
  label: string;
  type?: 'symlink' | 'special';
  target?: string;
  /** The attribute that holds the target. */
  holder?: Stream;
  /** Why $DATA is not the content. */
  elsewhere?: string;
  /** Why the parts of $DATA that have no clusters are not zeros. */
  absent?: string;
}

const MAX_REPARSE = 16 * 1024;
const TAG = { junction: 0xa0000003, symlink: 0xa000000c, wslSymlink: 0xa000001d, cloud: 0x9000001a } as const;
const WSL_LINK_VERSION = 2;
/** Sixteen tags, which differ in these bits, are all cloud files. */
const CLOUD_VARIANT = 0xf000;

const REPARSE_TYPES: Record<number, SpecialFile> = {
  0x80000007: { label: 'single-instance storage', absent: 'its content is in the single-instance store' },
  0x80000008: { label: 'WIM-backed file', elsewhere: 'its content is in a WIM archive' },
  0x80000013: { label: 'deduplicated file', absent: 'it is deduplicated, and the chunk store is not decoded' },
  0x80000017: { label: 'WOF compression', elsewhere: 'it is compressed by WOF (CompactOS), which is not decoded' },
  0x8000001b: { label: 'app execution alias', type: 'special' },
  0x80000023: { label: 'socket', type: 'special' },
  0x80000024: { label: 'WSL pipe', type: 'special' },
  0x80000025: { label: 'WSL character device', type: 'special' },
  0x80000026: { label: 'WSL block device', type: 'special' },
  [TAG.cloud]: { label: 'cloud file', absent: 'it is a cloud placeholder, and this part was never downloaded' },
};

/** The substitute name, with slashes and without the kernel's prefix: `C:/Users`, `../a`, `//server/share`. */
function windowsTarget(data: Buffer, namesAt: number): string {
  const { substitute_name_offset: at, substitute_name_length: length } = LinkNames.read(data);
  if (namesAt + at + length > data.length) throw new DamageError('its link target overflows its reparse point');
  const name = data.toString('utf16le', namesAt + at, namesAt + at + length).replaceAll('\\', '/');
  return name.replace(/^\/\?\?\/UNC\//, '//').replace(/^\/\?\?\//, '');
}

function fromReparsePoint(holder: Stream): SpecialFile {
  const { bytes } = holder.whole(MAX_REPARSE);
  const { reparse_tag: tag, reparse_data_length: length } = ReparseHeader.read(bytes);
  const data = bytes.subarray(ReparseHeader.size, ReparseHeader.size + length);
  if (data.length < length) throw new DamageError('its reparse point is cut short');
  const link = (label: string, target: string): SpecialFile => ({ label, type: 'symlink', target, holder });
  if (tag === TAG.junction) return link('junction', windowsTarget(data, LinkNames.size));
  if (tag === TAG.symlink) return link('symbolic link', windowsTarget(data, LinkNames.size + 4));
  if (tag === TAG.wslSymlink) {
    const version = data.length < 4 ? 0 : data.readUInt32LE();
    if (version === WSL_LINK_VERSION) return link('WSL symbolic link', decodeUtf8(data.subarray(4)));
    return { label: `WSL symbolic link of version ${version}, which is not read`, type: 'special' };
  }
  const label = `reparse point ${formatHex(tag, 8)}`;
  const known = REPARSE_TYPES[(tag & ~CLOUD_VARIANT) >>> 0 === TAG.cloud ? TAG.cloud : tag];
  return known ?? { label, absent: `a Windows filter driver keeps this part of it elsewhere (${label})` };
}

const INTERIX_MAGIC = 8;

/** Interix, and ntfs-3g after it, keep links and devices as system files that start with a magic. */
function fromInterixMagic(file: MftFile): SpecialFile | undefined {
  if (!((file.standard?.file_attributes ?? 0) & SYSTEM_FILE)) return undefined;
  const holder = file.stream(TYPE.data);
  if (!holder || holder.size <= INTERIX_MAGIC || holder.size > INTERIX_MAGIC + 2 * 4096) return undefined;
  if (unreadableReason(holder) || unitOf(holder)) return undefined;
  const magic = holder.read(0, INTERIX_MAGIC).bytes.toString('latin1');
  if (magic === 'IntxCHR\0' || magic === 'IntxBLK\0') return { label: 'Interix device', type: 'special' };
  if (magic !== 'IntxLNK\x01') return undefined;
  const target = holder.read(0, holder.size).bytes.toString('utf16le', INTERIX_MAGIC);
  return { label: 'Interix symbolic link', type: 'symlink', target, holder };
}

/** Undefined for an ordinary file or folder. */
export function specialFileOf(file: MftFile): SpecialFile | undefined {
  try {
    const reparse = file.stream(TYPE.reparse);
    if (reparse) return fromReparsePoint(reparse);
    if (file.incomplete) return { label: 'incomplete record', absent: file.incomplete };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { label: 'damaged reparse point', elsewhere: error.message };
  }
  // If the file cannot be read, it is treated as a plain file, and reading it later reports the damage.
  return quietly(() => fromInterixMagic(file));
}
