import { attempt, damage, StrataError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { MftFile } from './file';
import type { Mft } from './mft';
import type { NtfsNode } from './node';
import { RestartArea, RestartPage, SYSTEM, TYPE, VOLUME_DIRTY, VolumeInformation } from './records';

export interface Identification {
  label: string;
  version: string;
  dirty: boolean;
}

/** NT 3 and 4 wrote 1.x, the betas of Windows 2000 2.x, and every Windows since 3.0 or 3.1. */
const KNOWN_VERSION = /^([12]\.\d+|3\.[01])$/;

function identificationOf(file: MftFile): Identification {
  const { major_ver, minor_ver, flags } = VolumeInformation.readFrom(file.require(TYPE.volumeInformation), 0);
  const label = file.stream(TYPE.volumeName)?.whole(1024).bytes.toString('utf16le') ?? '';
  return { label, version: `${major_ver}.${minor_ver}`, dirty: (flags & VOLUME_DIRTY) !== 0 };
}

export function identify(mft: Mft): Identification | undefined {
  return attempt(mft.device.report, '$Volume', () => identificationOf(mft.file(SYSTEM.volume)));
}

/** A real later version would be in $MFTMirr too. An unknown version in $Volume alone is treated as damage. */
export function refuseUnknownVersion(mft: Mft): void {
  const version = identify(mft)?.version;
  if (version === undefined || KNOWN_VERSION.test(version)) return;
  const copy = mft.mirrored(SYSTEM.volume);
  const mirrored = copy && quietly(() => identificationOf(new MftFile(mft, copy)).version);
  if (!mirrored || !KNOWN_VERSION.test(mirrored)) {
    throw new StrataError(`this NTFS volume is of version ${version}, and Strata reads 1.0 to 3.1`, 'ENOTSUP');
  }
  mft.device.report(damage(`it gives version ${version}, but is read as the ${mirrored} of $MFTMirr`, '$Volume'));
}

const NO_CLIENT = 0xffff;
const LOG_CLEAN = 0x2;

/** Windows sets the dirty flag only when it finds damage. An unclean shutdown shows in the log's newer restart page. */
export function isLogOpen(mft: Mft): boolean {
  const log = mft.file(SYSTEM.log).require(TYPE.data);
  const first = RestartPage.readFrom(log, 0);
  if (first.magic !== 'RSTR') return false;
  const areas = [0, first.system_page_size].flatMap((at) => {
    const page = RestartPage.readFrom(log, at);
    return page.magic === 'RSTR' ? [RestartArea.readFrom(log, at + page.restart_area_offset)] : [];
  });
  const area = areas.reduce((a, b) => (b.current_lsn > a.current_lsn ? b : a));
  return area.client_in_use_list !== NO_CLIENT && !(area.flags & LOG_CLEAN);
}

export function isHibernated(root: NtfsNode): boolean {
  const data = root.search('hiberfil.sys')?.file.stream(TYPE.data);
  return !!data && data.size >= 4 && data.read(0, 4).bytes.toString('latin1').toLowerCase() === 'hibr';
}
