import { formatCount, plural } from '../../../../../../shared/text';
import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { CENTRAL_HEADER, walkDirectory, type Directory } from './directory';
import { LOCAL_HEADER, MAX_INFLATED, memberAt, verify, type Member } from './member';

/** An archive is inflated to no more than this many times its size, beyond a first `MAX_INFLATED`. */
const MAX_RATIO = 32;
/** Android keeps a signing block between the last member and the directory. */
const MAX_GAP = 64 * 1024;

/** Documents that are ZIP files get the extension that opens them, by a member's name or the `mimetype` member. */
const EXTENSIONS = new Map([
  ['word/document.xml', 'docx'],
  ['xl/workbook.xml', 'xlsx'],
  ['ppt/presentation.xml', 'pptx'],
  ['application/vnd.oasis.opendocument.text', 'odt'],
  ['application/vnd.oasis.opendocument.spreadsheet', 'ods'],
  ['application/vnd.oasis.opendocument.presentation', 'odp'],
  ['application/epub+zip', 'epub'],
  ['META-INF/MANIFEST.MF', 'jar'],
  ['AndroidManifest.xml', 'apk'],
]);

interface Members {
  count: number;
  bad: number;
  unchecked: number;
  inflated: number;
  extension?: string;
  /** Where the last member ends, or would. */
  end: number;
  /** Just past the last header. What that header claims may have been overwritten by another archive. */
  covers: number;
}

function extensionOf(reader: Reader, { name, dataAt, storedSize }: Member): string | undefined {
  return EXTENSIONS.get(name === 'mimetype' ? reader.text(dataAt, Math.min(storedSize, 128)) : name);
}

/** Walks the members from `start`, adding to the counts of those before. */
function walkMembers(reader: Reader, start: number, before?: Members): Members {
  const members: Members = { count: 0, bad: 0, unchecked: 0, inflated: 0, covers: 0, ...before, end: start };
  for (let member; (member = memberAt(reader, members.end));) {
    members.count++;
    members.covers = members.end + 1;
    // An APK or a signed document may have a JAR's manifest too.
    if ((members.extension ?? 'jar') === 'jar') members.extension = extensionOf(reader, member) ?? members.extension;
    members.end = Math.min(member.end ?? member.dataAt, reader.size);
    if (member.end !== members.end) break;
    const verdict = verify(reader, member, MAX_INFLATED + members.end * MAX_RATIO - members.inflated);
    if (verdict !== 'unchecked') members.inflated += member.size;
    if (verdict === 'good') members.covers = members.end;
    else members[verdict]++;
  }
  return members;
}

function directoryAfter(reader: Reader, end: number): Directory | undefined {
  const start = reader.find(CENTRAL_HEADER, end, end + MAX_GAP);
  if (start < 0) return undefined;
  const directory = walkDirectory(reader, start);
  const isOurs = start === end || (directory.fits && reader.find(LOCAL_HEADER, end, start) < 0);
  return isOurs ? directory : undefined;
}

function flawOf({ count, bad }: Members, directory?: Directory): string | undefined {
  if (!directory?.closed) return 'cut off';
  if (!directory.fits || directory.entries > count) return 'its start is missing, or its directory is not its own';
  return bad > 0 ? `bad checksum in ${plural(bad, 'member')}` : undefined;
}

/** An updater may add members and a new directory after the old one. Its offsets tell that from a next archive. */
function walkArchive(reader: Reader): { members: Members; directory?: Directory } {
  let members = walkMembers(reader, 0);
  let directory = members.count > 0 ? directoryAfter(reader, members.end) : undefined;
  while (directory?.fits) {
    const added = walkMembers(reader, directory.end, members);
    const later = added.count > members.count ? directoryAfter(reader, added.end) : undefined;
    if (!later?.fits) break;
    [members, directory] = [added, later];
  }
  return { members, directory };
}

function examine(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const { members, directory } = walkArchive(reader);
  const { count, unchecked, extension = 'zip' } = members;
  if (count === 0) return undefined;
  const flaw = flawOf(members, directory);
  const noun = extension === 'jar' || extension === 'apk' ? 'package' : 'document';
  const kind = extension === 'zip' ? 'ZIP archive' : `${extension.toUpperCase()} ${noun}, a ZIP archive`;
  const caveat = unchecked > 0 ? ` (${formatCount(unchecked)} not checked)` : '';
  return {
    length: directory?.end ?? members.end,
    description: `${kind} of ${plural(flaw || !directory ? count : directory.entries, 'member')}${caveat}${flaw ? `; ${flaw}` : ''}`,
    state: flaw ? 'partial' : 'intact',
    type: extension,
    extension,
    covers: directory && !flaw ? directory.end : members.covers,
  };
}

export const zip: Signature = {
  type: 'zip',
  narrows: [...EXTENSIONS.values()],
  kind: 'file',
  magic: LOCAL_HEADER,
  magicOffset: 0,
  examine,
};
