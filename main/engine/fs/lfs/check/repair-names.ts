import { plural } from '../../../../../shared/text';
import { encodeUtf8 } from '../../api/names';
import type { Dirent } from '../directory';
import { IFILE_NAME, ROOT_INODE } from '../layout';
import { INODE_FLAG, KIND, ORPHAN } from '../records';
import { SNAPSHOTS_NAME } from '../snapshots';
import { stamp } from '../write/attributes';
import type { CachedFile } from '../write/cached-file';
import { WritableDirectory } from '../write/htree';
import { targetOf } from '../write/namespace';
import type { Writer } from '../write/writer';
import { NameWalk, type WalkedFolder } from './names';
import { isOrphanIn } from './tables';

const LOST_AND_FOUND = 'lost+found';

/** Rebuilds bad folders, links nameless files into lost+found, and sets the link counts. It only changes the cache. */
export class NameRepairer {
  constructor(
    private readonly writer: Writer,
    private kinds: Uint8Array,
    private readonly tell: (done: string) => void,
  ) {}

  run(): void {
    if (!this.kinds[ROOT_INODE]) {
      this.newFolder(0o755, ROOT_INODE);
      this.tell('Made a new root folder');
    }
    let walk = this.walk(true);
    if (walk.lost.length > 0) {
      this.adopt(walk.lost);
      // The second walk also points the `..` of each adopted folder to its new parent.
      walk = this.walk(false);
    }
    this.setLinks(walk.links);
  }

  private walk(telling: boolean): NameWalk {
    const { cache } = this.writer;
    const file = (number: number): CachedFile => (cache.trim(), cache.file(number));
    let faults: string[] = [];
    return new NameWalk(
      {
        hashBits: cache.tree.hashBits,
        kinds: this.kinds,
        file,
        isOrphan: (number) => isOrphanIn(cache.ifile, number, file(number).inode.i_links),
      },
      {
        fault: (what) => void faults.push(what),
        rebuild: (folder, entries) => {
          this.rebuild(folder, entries);
          const kept = plural(entries.length, 'entry', 'entries');
          if (telling) this.tell(`Rebuilt the folder ${folder.path || '/'} with ${kept}: ${faults.join('; ')}`);
          faults = [];
        },
      },
    );
  }

  private rebuild({ number, parent }: Omit<WalkedFolder, 'path'>, entries: Dirent[]): void {
    const { cache } = this.writer;
    const file = cache.file(number);
    file.dropBlocks(0);
    Object.assign(file.inode, { i_size: 0, i_depth: 0, i_flags: file.inode.i_flags & ~INODE_FLAG.indexed });
    const folder = this.directory(file);
    folder.begin([
      { ...folder.named(Buffer.from('.')), ...targetOf(file) },
      { ...folder.named(Buffer.from('..')), ...targetOf(cache.file(parent || ROOT_INODE)) },
    ]);
    if (number === ROOT_INODE) this.link(folder, Buffer.from(IFILE_NAME), cache.ifile.file);
    for (const { name, inode } of entries) this.link(folder, name, cache.file(inode));
  }

  /** Links a file under `name`, or under `name` with a numeric suffix if that is taken. Returns the name used. */
  private link(folder: WritableDirectory, name: Buffer, file: CachedFile): string {
    let named = folder.named(name);
    for (let suffix = 2; folder.find(named); suffix++)
      named = folder.named(Buffer.concat([name, Buffer.from(`.${suffix}`)]));
    folder.insert({ ...named, ...targetOf(file) }, folder.plan(named));
    return named.name.toString();
  }

  private adopt(lost: number[]): void {
    const { cache } = this.writer;
    const root = this.directory(cache.file(ROOT_INODE));
    let home: { folder: WritableDirectory; name: string } | undefined;
    for (const number of lost) {
      const file = cache.file(number);
      if (file.isSystem && file.kind === KIND.file && !root.find(root.named(encodeUtf8(SNAPSHOTS_NAME)))) {
        this.link(root, encodeUtf8(SNAPSHOTS_NAME), file);
        this.tell('Put the list of snapshots back in the root');
        continue;
      }
      home ??= this.lostAndFound(root);
      this.tell(`Put inode ${number} at /${home.name}/${this.link(home.folder, encodeUtf8(`#${number}`), file)}`);
    }
  }

  private lostAndFound(root: WritableDirectory): { folder: WritableDirectory; name: string } {
    const name = encodeUtf8(LOST_AND_FOUND);
    const entry = root.find(root.named(name));
    if (entry?.file_type === KIND.dir)
      return { folder: this.directory(this.writer.cache.file(entry.inode)), name: LOST_AND_FOUND };
    const file = this.newFolder(0o700);
    return { folder: this.directory(file), name: this.link(root, name, file) };
  }

  private newFolder(mode: number, number?: number): CachedFile {
    const { cache } = this.writer;
    const file = cache.create({ i_mode: (KIND.dir << 12) | mode }, number);
    stamp(file, this.writer.now(), true);
    const kinds = new Uint8Array(cache.ifile.inodes.count);
    kinds.set(this.kinds);
    kinds[file.number] = KIND.dir;
    this.kinds = kinds;
    this.rebuild({ number: file.number, parent: ROOT_INODE }, []);
    return file;
  }

  /**
   * Corrects the link counts. An inode that still has no link is an orphan, and is freed as any writer would free it.
   */
  private setLinks(links: Uint32Array): void {
    const { cache } = this.writer;
    let changed = 0;
    for (let number = ROOT_INODE; number < links.length; number++) {
      if (!this.kinds[number]) continue;
      cache.trim();
      const file = cache.file(number);
      const { it_next } = cache.ifile.inodes.get(number);
      if (links[number] === 0 && it_next === ORPHAN) cache.destroy(file);
      else if (file.inode.i_links !== links[number] || it_next !== 0) {
        file.touch();
        file.inode.i_links = links[number]!;
        changed++;
      }
    }
    if (changed > 0) this.tell(`Set the link count of ${plural(changed, 'inode')}`);
  }

  private directory(file: CachedFile): WritableDirectory {
    return new WritableDirectory(file, this.writer.superblock.s_hash_bits);
  }
}
