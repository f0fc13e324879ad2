/* Opens the parents and parts of one disk, and records which files were really read. */

import type { Property } from '../../../../shared/model';
import { PARENT_LABELS } from '../../../../shared/parents';
import { formatCount, printable } from '../../../../shared/text';
import { damage, note, type Report } from '../../core/errors';
import type { Source } from '../../core/source';
import type { Parent, ParentRequest, Unwrapped } from './container';
import { GivenFiles, isNamesake, linkTo, MissingFileError, searchNear, type Link } from './links';
import { lastName, seemsRawDisk, type StoredFile } from './stored';

const NAMES_LISTED = 8;
const ABSOLUTE = /^([\\/]|[a-z]:)/i;

/** A file that has been opened as a parent. `headerless` is true if nothing in it shows that it is a disk. */
export type OpenedParent = Unwrapped & { container: string; headerless: boolean };

function listed(label: string, names: Iterable<string>): Property[] {
  const all = [...names];
  const more = all.length > NAMES_LISTED ? ` and ${formatCount(all.length - NAMES_LISTED)} more` : '';
  return all.length > 0 ? [{ label, value: printable(all.slice(0, NAMES_LISTED).join(', ')) + more }] : [];
}

const shownPath = ({ file, path, by }: Link): string => (by === 'path' ? path : file.identity);

function missing(from: StoredFile, role: string, path: string): MissingFileError {
  const advice = `put it in the same folder as "${from.name}", or give it with --parent`;
  return new MissingFileError(path, `its ${role} "${path}" is missing; ${advice}`);
}

function namesake({ file, path }: Link, role: string): MissingFileError {
  const what = `its ${role} "${path}" lies outside its folder, and "${file.identity}" is another file of that name`;
  return new MissingFileError(path, `${what}; give the right one with --parent`, 'EPERM');
}

function wrongIdentity(link: Link, found: string[], wanted: string[]): MissingFileError {
  const what = `"${shownPath(link)}" is not the parent that it was made from, or has been changed since`;
  const identities = `its identity is ${found.join(' or ') || 'missing'}, not ${wanted.join(' or ')}`;
  const advice = 'put the original parent in its place, or give it with --parent';
  return new MissingFileError(link.path || wanted.join(' or '), `${what}: ${identities}; ${advice}`, 'EINVAL');
}

function notFound(from: StoredFile, { paths, identities = [], search }: ParentRequest): MissingFileError {
  if (paths[0] !== undefined) return missing(from, 'parent', paths[0]);
  const wanted = identities.join(' or ');
  const what = search
    ? `its parent, the disk with the UUID ${wanted}, is neither beside it nor one folder up`
    : 'it holds only changes to a parent, and does not name it';
  return new MissingFileError(wanted, `${what}; give the parent with --parent`, search ? 'ENOENT' : 'EIO');
}

export class LinkedFiles {
  readonly given: GivenFiles;
  /** How many parents the chain has been seen to need. */
  chainLength = 0;
  private readonly parents: string[] = [];
  private readonly rawFiles = new Set<string>();
  private readonly unverified = new Set<string>();
  private readonly parts = new Map<string, Link>();

  constructor(
    given: readonly StoredFile[],
    /** The given files are the whole chain, nearest first, whatever the images name. */
    private readonly wholeChain: boolean,
    private readonly report: Report,
  ) {
    this.given = new GivenFiles(given);
  }

  get details(): Property[] {
    return [
      // A single parent is named by its child's own details.
      ...listed('Parents read', this.parents.length > 1 ? this.parents : []),
      ...listed('Raw files read', this.rawFiles),
      ...listed(PARENT_LABELS.unverified, [...this.unverified].slice(0, 1)),
    ];
  }

  /** A further file of the same disk. A `raw` one has no header to tell it from any other file. */
  part(from: StoredFile, path: string, raw: boolean, open: (file: StoredFile) => Source): Source {
    const key = `${from.identity}\0${path}`;
    const given = this.given.named(path);
    const link = this.parts.get(key) ?? (given ? ({ file: given, path, by: 'user' } as const) : linkTo(from, path));
    if (!link) throw missing(from, 'part', path);
    if (isNamesake(from, link)) throw namesake(link, 'part');
    this.parts.set(key, link);
    this.given.take(link.file);
    const source = open(link.file);
    if (raw) this.admitRaw(from, link, source);
    if (link.by === 'name') this.reportGuess(from, link, 'part');
    return source;
  }

  /** Opens the first file that can be the parent. `children` are the identities of `from` and of those above it. */
  parent(
    from: StoredFile,
    request: ParentRequest,
    children: readonly string[],
    open: (file: StoredFile) => OpenedParent,
  ): Parent {
    const { identities } = request;
    const depth = this.parents.length;
    this.chainLength = Math.max(this.chainLength, children.length);
    let refusal: MissingFileError | undefined;
    const tried = new Set<string>();
    for (const link of this.candidates(from, request)) {
      const { file, by } = link;
      // A child often has the same name as its parent in another folder.
      if (tried.has(file.identity) || (by === 'name' && children.includes(file.identity))) continue;
      if (!identities && isNamesake(from, link)) {
        refusal ??= namesake(link, 'parent');
        continue;
      }
      tried.add(file.identity);
      this.given.take(file);
      this.parents.push(file.identity);
      const parent = open(file);
      if (parent.headerless) this.admitRaw(from, link, parent.source);
      const found = parent.identities ?? [];
      if (!identities || found.some((each) => identities.includes(each))) {
        if (!identities) this.reportUnverified(from, link);
        return { ...parent, path: shownPath(link) };
      }
      this.given.release(file);
      this.parents.length = depth;
      if (!refusal || by === 'user') refusal = wrongIdentity(link, found, identities);
    }
    throw refusal ?? notFound(from, request);
  }

  private *candidates(from: StoredFile, { paths, search }: ParentRequest): Generator<Link> {
    const path = paths[0] ?? '';
    const fromUser = (files: StoredFile[]): Link[] => files.map((file) => ({ file, path, by: 'user' }));
    if (this.wholeChain) yield* fromUser(this.given.unused);
    yield* fromUser(paths.flatMap((each) => this.given.named(each) ?? []));
    yield* paths.flatMap((each) => linkTo(from, each) ?? []);
    yield* fromUser(this.given.unused);
    const [file, other] = search ? searchNear(from, search) : [];
    if (file && other) {
      const what = `both "${file.identity}" and "${other.identity}" have the UUID of its parent`;
      throw new MissingFileError(path || file.name, `${what}; give the right one with --parent`, 'EINVAL');
    }
    if (file) yield { file, path, by: 'identity' };
  }

  private reportUnverified(from: StoredFile, link: Link): void {
    const { file, path, by } = link;
    if (by === 'name') this.reportGuess(from, link, 'parent');
    if (by !== 'user' || lastName(path) === file.name) return;
    this.report(note(printable(`"${file.identity}" is read as its parent "${path}", as given`), printable(from.name)));
  }

  private reportGuess(from: StoredFile, { file, path }: Link, role: string): void {
    if (this.unverified.has(path)) return;
    this.unverified.add(path);
    const what = `"${file.identity}" is read in place of its ${role} "${path}", and only its name says that it is the same`;
    // An absolute path stops working whenever the files move together. A relative one does only if they were parted.
    const problem = ABSOLUTE.test(path) ? note : damage;
    this.report(problem(printable(`${what}; confirm it, or give the right file, with --parent`), printable(from.name)));
  }

  private admitRaw(from: StoredFile, link: Link, { size }: Source): void {
    if (link.by !== 'user' && !seemsRawDisk(from, link.file, size)) {
      const what = `it names "${link.path}", which does not seem to be a disk and is not read`;
      const rule = `a raw disk has a name such as *.img, or lies beside "${from.name}", is not hidden, and holds whole sectors`;
      throw new MissingFileError(link.path, `${what}; ${rule}; to read it anyway, give it with --parent`, 'EPERM');
    }
    this.rawFiles.add(shownPath(link));
  }
}
