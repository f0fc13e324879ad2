import type { Detection } from '../../../shared/model';

/* What Strata can name but not read. The first match wins. When a format gains a driver, its entry can go. */

/** `bytes` (Latin-1) at an offset from the start, or at one worked out from the size. */
export type Mark = readonly [at: number | ((size: number) => number), bytes: string];

export interface Known extends Detection {
  /** Any one of these is a match. */
  marks: readonly Mark[];
}

const KIB = 1024;
const PLAIN_ONLY = 'A scan finds only those of its files that are stored in one piece, uncompressed and unencrypted.';
const COMPRESSED = 'It usually compresses its files, and a scan does not find those.';

function entry(type: string, description: string, advice: string, ...marks: Mark[]): Known {
  return { type, description, advice, fileSystem: false, marks };
}

function fileSystem(type: string, description: string, how: string, ...marks: Mark[]): Known {
  return { ...entry(type, description, `To list its files, ${how}. ${PLAIN_ONLY}`, ...marks), fileSystem: true };
}

function compressedFileSystem(type: string, description: string, how: string, ...marks: Mark[]): Known {
  return { ...entry(type, description, `To list its files, ${how}. ${COMPRESSED}`, ...marks), fileSystem: true };
}

function virtualDisk(type: string, description: string, ...marks: Mark[]): Known {
  return entry(type, description, 'Convert it with "qemu-img convert -O raw", and open the result.', ...marks);
}

function packed(type: string, description: string, command: string, ...marks: Mark[]): Known {
  return entry(type, description, `Unpack it with "${command}", and open the image inside.`, ...marks);
}

const MOUNT = 'mount it read-only on Linux';
const UNLOCK = 'Its passphrase or key file unlocks the volumes inside it.';
const RAID_MAGIC = '\xfc\x4e\x2b\xa9';
const ZFS_MAGICS = ['\x0c\xb1\xba\0\0\0\0\0', '\0\0\0\0\0\xba\xb1\x0c'];

const WRAPPERS = [
  entry('luks', 'a LUKS1 encrypted volume', UNLOCK, [0, 'LUKS\xba\xbe\0\x01']),
  entry('luks', 'a LUKS2 encrypted volume', UNLOCK, [0, 'LUKS\xba\xbe\0\x02'], [16 * KIB, 'SKUL\xba\xbe\0\x02']),
  entry(
    'bitlocker',
    'a BitLocker encrypted volume',
    'Unlock it in Windows, or with "cryptsetup open --readonly --type bitlk", and open the unlocked device.',
    [3, '-FVE-FS-'],
    // BitLocker To Go keeps a FAT boot sector, with its own GUID inside.
    [424, '\x3b\xd6\x67\x49\x29\x2e\xd8\x4a\x83\x99\xf6\xa3\x39\xe3\xd0\x01'],
  ),
  entry(
    'linux-raid',
    'a member of a Linux RAID array',
    'Its files are in the array, which opens once enough of its disks are given together.',
    [0, RAID_MAGIC],
    [4 * KIB, RAID_MAGIC],
    // Metadata 1.0 and 0.90 lie near the end.
    [(size) => size - (size % (4 * KIB)) - 8 * KIB, RAID_MAGIC],
    [(size) => size - (size % (64 * KIB)) - 64 * KIB, RAID_MAGIC],
  ),
  entry(
    'lvm',
    'an LVM physical volume',
    'Its files are in the logical volumes of its group, which open once the disks of the group are given together.',
    ...[0, 1, 2, 3].map((sector): Mark => [sector * 512 + 24, 'LVM2 001']),
  ),
  entry(
    'swap',
    'Linux swap space',
    'It holds pages of memory and no files. Searching and scanning may still find things in it.',
    ...[4, 8, 16, 64].flatMap((page) =>
      ['SWAPSPACE2', 'SWAP-SPACE', 'S1SUSPEND'].map((magic): Mark => [page * KIB - 10, magic]),
    ),
  ),
];

/** Their blocks are stored plainly but out of place, so a volume that was found in one would give wrong bytes. */
const CONTAINERS = [
  virtualDisk('vdi', 'a VirtualBox VDI virtual disk', [64, '\x7f\x10\xda\xbe']),
  virtualDisk('dmg', 'an Apple DMG disk image', [(size) => size - 512, 'koly\0\0\0\x04']),
  virtualDisk('qed', 'a QEMU QED virtual disk', [0, 'QED\0']),
  virtualDisk('parallels', 'a Parallels virtual disk', [0, 'WithoutFreeSpace'], [0, 'WithouFreSpacExt']),
  virtualDisk('bochs', 'a Bochs virtual disk', [0, 'Bochs Virtual HD Image']),
  virtualDisk('sesparse', 'an ESXi snapshot (SESPARSE)', [0, '\xbe\xba\xfe\xca\0\0\0\0']),
  packed('sparseimage', 'an Apple sparse disk image', 'hdiutil convert -format UDTO', [0, 'sprs\0\0\0']),
  packed('raw-cd', 'a CD image with raw sectors of 2,352 bytes', 'bchunk', [0, `\0${'\xff'.repeat(10)}\0`]),
  packed('aff', 'an AFF evidence file', 'affconvert -r', [0, 'AFF10\r\n\0']),
  packed('partclone', 'a Partclone (Clonezilla) image', 'partclone.restore -W', [0, 'partclone-image']),
  packed('ntfsclone', 'an ntfsclone image', 'ntfsclone --restore-image', [0, '\0ntfsclone-image']),
];

/** A file of the first four kinds opens as a container. They are still met in a partition, or when it is damaged. */
const ARCHIVES = [
  packed('gzip', 'a gzip-compressed file', 'gzip -dk', [0, '\x1f\x8b\x08']),
  packed('xz', 'an xz-compressed file', 'xz -dk', [0, '\xfd7zXZ\0']),
  packed('zstd', 'a Zstandard-compressed file', 'zstd -d', [0, '\x28\xb5\x2f\xfd']),
  packed('bzip2', 'a bzip2-compressed file', 'bzip2 -dk', [4, '1AY&SY']),
  packed('lz4', 'an LZ4-compressed file', 'lz4 -d', [0, '\x04\x22\x4d\x18']),
  packed('zip', 'a ZIP archive', 'unzip', [0, 'PK\x03\x04']),
  packed('7z', 'a 7-Zip archive', '7z x', [0, '7z\xbc\xaf\x27\x1c']),
  packed('rar', 'a RAR archive', 'unrar x', [0, 'Rar!\x1a\x07']),
  packed('tar', 'a tar archive', 'tar -xf', [257, 'ustar']),
  packed('cpio', 'a cpio archive', 'cpio -id', [0, '070701'], [0, '070702'], [0, '070707']),
  packed('wim', 'a Windows WIM archive', '7z x', [0, 'MSWIM\0\0\0']),
  entry('android-boot', 'an Android boot image', 'Split it into its kernel and RAM disk with "unpack_bootimg".', [
    0,
    'ANDROID!',
  ]),
];

const FILE_SYSTEMS = [
  fileSystem('refs', 'a ReFS volume', 'attach it read-only in Windows', [3, 'ReFS\0\0\0\0']),
  fileSystem('xfs', 'an XFS volume', 'mount it on Linux with "-o ro,norecovery"', [0, 'XFSB']),
  fileSystem('apfs', 'an APFS container', 'attach it read-only on macOS, or use apfs-fuse', [32, 'NXSB']),
  compressedFileSystem('squashfs', 'a SquashFS volume', 'use "unsquashfs"', [0, 'hsqs'], [0, 'sqsh']),
  compressedFileSystem('ubi', 'a UBI flash volume', 'use "ubireader_extract_files"', [0, 'UBI#\x01']),
  fileSystem('udf', 'a UDF disc image', MOUNT, [32 * KIB + 1, 'BEA01']),
  fileSystem('high-sierra', 'a High Sierra disc image', MOUNT, [32 * KIB + 9, 'CDROM']),
  fileSystem(
    'hfsplus',
    'an HFS+ volume',
    'attach it read-only on macOS or Linux',
    [KIB, 'H+\0\x04'],
    [KIB, 'HX\0\x05'],
  ),
  compressedFileSystem('erofs', 'an EROFS volume', MOUNT, [KIB, '\xe2\xe1\xf5\xe0']),
  fileSystem('btrfs', 'a Btrfs volume', 'use "btrfs restore"', [64 * KIB + 64, '_BHRfS_M']),
  fileSystem(
    'zfs',
    'a member of a ZFS pool',
    'import the pool with "zpool import -o readonly=on"',
    // The label's ring of uberblocks fills from transaction 4 on, in slots of 1 to 8 KiB.
    ...[0, 4, 16, 32].flatMap((slot) => ZFS_MAGICS.map((magic): Mark => [(128 + slot) * KIB, magic])),
  ),
];

/** An archive or container comes first, since what it holds uncompressed may show through it. */
export const KNOWN: readonly Known[] = [...CONTAINERS, ...ARCHIVES, ...WRAPPERS, ...FILE_SYSTEMS];

/** A .lzma file has no magic. It starts with the usual coding options and a dictionary size of 2^n or 3 * 2^n. */
function lzmaMarks(): Mark[] {
  const sizes = Array.from({ length: 19 }, (_, index) => 2 ** (12 + index)).flatMap((size) => [size, size * 1.5]);
  return sizes.map((size) => {
    const header = Buffer.of(0x5d, 0, 0, 0, 0);
    header.writeUInt32LE(size, 1);
    return [0, header.toString('latin1')];
  });
}

/** A JFFS2 node starts with the magic and its type: a folder entry, an inode or a clean marker, in either byte order. */
const JFFS2_MARKS = ['\x01\xe0', '\x02\xe0', '\x03\x20'].flatMap((type): Mark[] => [
  [0, `\x85\x19${type}`],
  [0, `\x19\x85${type[1]}${type[0]}`],
]);
const INSIDE = 'What it holds is often compressed, and a scan does not look inside that.';
const DECRYPT = 'Decrypt it with the program that made it, and open the result.';

function firmware(type: string, description: string, command: string, ...marks: Mark[]): Known {
  return entry(type, description, `Take it apart with "${command}". ${INSIDE}`, ...marks);
}

/**
 * These name data only after no table or volume was found in it. Their magics are short, or they are often just the
 * first part of a dump, so they must not stop the search for volumes.
 */
export const HINTS: readonly Known[] = [
  firmware('uimage', 'a U-Boot image', 'dumpimage', [0, '\x27\x05\x19\x56']),
  firmware('device-tree', 'a device tree or a U-Boot FIT image', 'dumpimage', [0, '\xd0\x0d\xfe\xed']),
  firmware('trx', 'a TRX firmware image', 'binwalk -e', [0, 'HDR0']),
  firmware('linux-kernel', 'a Linux kernel', 'binwalk -e', [514, 'HdrS'], [36, '\x18\x28\x6f\x01'], [56, 'ARM\x64']),
  firmware('android-vendor-boot', 'an Android vendor boot image', 'unpack_bootimg', [0, 'VNDRBOOT']),
  packed('android-super', 'an Android super partition', 'lpunpack', [4 * KIB, 'gDla']),
  packed('android-ota', 'an Android update payload', 'payload-dumper-go', [0, 'CrAU']),
  entry('elf', 'an ELF program or core dump', 'Inspect it with "readelf -a".', [0, '\x7fELF']),
  packed('lzma', 'an LZMA-compressed file', 'xz -dk --format=lzma', ...lzmaMarks()),
  packed('lzip', 'an lzip-compressed file', 'lzip -dk', [0, 'LZIP\x01']),
  packed('lzop', 'an lzop-compressed file', 'lzop -d', [0, '\x89LZO\0\r\n\x1a\n']),
  packed('lz4-legacy', 'an LZ4-compressed file in the legacy format', 'lz4 -d', [0, '\x02\x21\x4c\x18']),
  packed('compress', 'a file packed by Unix compress', 'gzip -dk', [0, '\x1f\x9d\x90']),
  packed('cab', 'a Windows cabinet archive', '7z x', [0, 'MSCF\0\0\0\0']),
  packed('ar', 'an ar archive or Debian package', 'ar x', [0, '!<arch>\n']),
  packed('rpm', 'an RPM package', '7z x', [0, '\xed\xab\xee\xdb']),
  packed('xar', 'a XAR archive or macOS package', '7z x', [0, 'xar!\0\x1c']),
  entry('openssl', 'a file encrypted by OpenSSL', DECRYPT, [0, 'Salted__']),
  entry('age', 'a file encrypted by age', DECRYPT, [0, 'age-encryption.org/']),
  entry('encrypted-dmg', 'an encrypted Apple disk image', DECRYPT, [0, 'encrcdsa']),
  compressedFileSystem('cramfs', 'a cramfs volume', 'use "fsck.cramfs --extract"', [16, 'Compressed ROMFS']),
  compressedFileSystem('jffs2', 'a JFFS2 flash volume', 'use "jefferson"', ...JFFS2_MARKS),
  compressedFileSystem('ubifs', 'a UBIFS flash volume', 'use "ubireader_extract_files"', [0, '\x31\x18\x10\x06']),
  fileSystem('romfs', 'a romfs volume', MOUNT, [0, '-rom1fs-']),
  fileSystem('littlefs', 'a littlefs flash volume', 'use "littlefs-fuse"', [8, 'littlefs']),
  fileSystem('jfs', 'a JFS volume', MOUNT, [32 * KIB, 'JFS1']),
  fileSystem('reiserfs', 'a ReiserFS volume', MOUNT, [64 * KIB + 52, 'ReIsEr']),
  fileSystem('ufs', 'a UFS volume', MOUNT, [8 * KIB + 1372, '\x54\x19\x01\0'], [64 * KIB + 1372, '\x19\x01\x54\x19']),
];
