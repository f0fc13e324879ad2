import { statfsSync } from 'node:fs';

/** What a host file system accepts as one name. */
export interface HostRules {
  /** Characters that a name cannot hold, besides `/`, NUL and lone surrogates. */
  forbidden?: RegExp;
  /** Names that mean a device. */
  reserved?: RegExp;
  /** Last characters that the host drops. */
  trailing?: RegExp;
  /** Whether names that differ only in case or Unicode normal form may be one name. */
  folds: boolean;
  /** What the limit of 255 on a name's length counts. */
  lengthIn: 'utf8' | 'utf16';
  /** The most bytes in a whole path. The default is the host's own limit. */
  maxPath?: number;
}

/** Node gives Windows its paths in the long form. */
export const MAX_PATH = process.platform === 'win32' ? 32_000 : process.platform === 'linux' ? 4095 : 1023;

export const LINUX_RULES: HostRules = { folds: false, lengthIn: 'utf8' };

export const MACOS_RULES: HostRules = { folds: true, lengthIn: 'utf8' };

/** These rules also apply to FAT, exFAT, NTFS and SMB destinations on other hosts. */
export const WINDOWS_RULES: HostRules = {
  // eslint-disable-next-line no-control-regex
  forbidden: /[<>:"\\|?*\x01-\x1f]/,
  reserved: /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i,
  trailing: /[. ]$/,
  folds: true,
  lengthIn: 'utf16',
};

/** `f_type` of statfs(2) on Linux. */
const WINDOWS_LIKE = new Set(
  Object.values({
    fat: 0x4d44,
    exfat: 0x2011bab0,
    ntfs: 0x5346544e,
    ntfs3: 0x7366746e,
    cifs: 0xff534d42,
    smb2: 0xfe534d42,
  }),
);

const FUSE = 0x65735546;

/** FUSE hides the format, but one that sits on a block device (major number above 0) is exFAT or NTFS. */
function isWindowsLike(type: number, device: bigint): boolean {
  return WINDOWS_LIKE.has(type) || (type === FUSE && (device & 0xfff00n) !== 0n);
}

/** The rules of the file system that holds `folder`, whose `st_dev` is `device`. */
export function rulesFor(folder: string, device: bigint): HostRules {
  if (process.platform === 'win32') return WINDOWS_RULES;
  if (process.platform === 'darwin') return MACOS_RULES;
  return isWindowsLike(statfsSync(folder).type, device) ? WINDOWS_RULES : LINUX_RULES;
}
