import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import { decodeUtf8 } from '../api/names';
import type { CodePage } from '../common/dos/codepage';
import { decodeJoliet, KIND_LABELS, type TreeDescriptor } from './descriptors';
import { selfRecord, type LocatedRecord } from './directory';
import { FLAG, SECTOR, type DirectoryRecord } from './records';
import { parseRockRidge, type RockRidge } from './rock-ridge';
import { detectSusp, readSystemUse } from './system-use';

const PREFERENCE = ['Rock Ridge', 'Joliet', 'ISO 9660:1999', 'plain', 'supplementary'] as const;
export type NameScheme = (typeof PREFERENCE)[number];

const NAMINGS = {
  primary: 'plain',
  joliet: 'Joliet',
  enhanced: 'ISO 9660:1999',
  supplementary: 'supplementary',
} as const;
const NO_USE = parseRockRidge({ entries: [], continuations: [] });

/** Returns a descriptor's version if it is too new to read. ECMA-119 has version 1, and ISO 9660:1999 version 2. */
export function laterVersionOf({ values }: TreeDescriptor): number | undefined {
  const version = Math.max(values.version, values.file_structure_version);
  return version > 2 ? version : undefined;
}

/** One of a volume's directory trees. They lead to the same file data under different names. */
export class DirectoryTree {
  readonly blockSize: number;
  readonly root: ByteRange;
  /** The root's own record, or why it cannot be read. */
  readonly self: LocatedRecord | DamageError;
  readonly naming: NameScheme;
  /** Its node in the structure tree. */
  readonly key: string;
  readonly label: string;
  private readonly skips: ReturnType<typeof detectSusp>;

  constructor(
    readonly source: Source,
    readonly descriptor: TreeDescriptor,
    private readonly codePage?: CodePage,
  ) {
    const { kind, values, offset } = descriptor;
    this.blockSize = values.logical_block_size;
    this.root = this.rangeOf(values.root);
    this.key = `tree${offset / SECTOR}`;
    this.label = KIND_LABELS[kind];
    this.naming = NAMINGS[kind];
    try {
      const version = laterVersionOf(descriptor);
      if (version) throw new DamageError(`it is of version ${version}, which is not read`, undefined, offset);
      this.self = selfRecord(source, this.root.offset);
      // In a session that was saved without the earlier part of the disc, every address leads to the wrong bytes.
      if (this.self.values.extent !== values.root.extent) {
        throw new DamageError('another folder lies at its address', undefined, this.root.offset);
      }
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.self = error;
      return;
    }
    this.skips = kind === 'joliet' ? undefined : detectSusp(this.self);
    // Apple's extensions share the protocol, so SP alone does not mean Rock Ridge.
    if (this.rockRidgeOf(this.self).entries.some(({ tag }) => tag === 'PX' || tag === 'RR')) this.naming = 'Rock Ridge';
  }

  /**
   * Returns the range of a record's data, after its extended attribute record. It is not valid for interleaved files.
   */
  rangeOf({ extent, ext_attr_length: attributes, size }: DirectoryRecord): ByteRange {
    return { offset: (extent + attributes) * this.blockSize, length: size };
  }

  /**
   * Throws if a file is on another disc. In a set of discs, a folder also lists the files of earlier discs, with
   * addresses on those discs.
   */
  checkOnThisDisc({ volume_sequence_number: disc }: DirectoryRecord): void {
    const { volume_set_size: discs, volume_sequence_number: own } = this.descriptor.values;
    if (discs <= 1 || disc === own || disc < 1 || disc > discs) return;
    // Some tools write the same number in every record, whichever disc it is on. The root is on this disc, so its
    // number shows that.
    if (!(this.self instanceof DamageError) && disc === this.self.values.volume_sequence_number) return;
    throw new DamageError(`it is on disc ${disc} of the set, and this is disc ${own}`);
  }

  rockRidgeOf(located: LocatedRecord): RockRidge {
    if (!this.skips) return NO_USE;
    const skip = located.offset === this.root.offset ? this.skips.own : this.skips.others;
    return parseRockRidge(readSystemUse(this.source, this.blockSize, located, skip));
  }

  /** The folder that a record leads to, following a Rock Ridge child link. Undefined for a file. */
  folderOf({ values }: LocatedRecord, { childLink }: RockRidge): ByteRange | undefined {
    if (childLink === undefined) return values.flags & FLAG.directory ? this.rangeOf(values) : undefined;
    const offset = childLink * this.blockSize;
    return { offset, length: selfRecord(this.source, offset).values.size };
  }

  /** The identifier as it is stored, with its version. */
  identifierOf({ identifier }: Pick<LocatedRecord, 'identifier'>): string {
    return this.descriptor.kind === 'joliet' ? decodeJoliet(identifier) : this.decode(identifier);
  }

  nameOf(located: LocatedRecord, rock: RockRidge): string {
    if (rock.name) return this.decode(rock.name);
    const stored = this.identifierOf(located);
    if (this.descriptor.kind === 'enhanced' || located.values.flags & FLAG.directory) return stored;
    // The dot is required before the version even when there is no extension.
    return stored.replace(this.descriptor.kind === 'joliet' ? /(?<=.)\.?;\d+$/ : /(?<=.)\.?(;\d+)?$/, '');
  }

  private decode(bytes: Buffer): string {
    return this.codePage ? this.codePage.decode(bytes) : decodeUtf8(bytes);
  }
}

/** The tree with the best names among those whose root can be read. */
export function bestTree(trees: readonly DirectoryTree[]): DirectoryTree {
  const rank = ({ self, naming }: DirectoryTree): number =>
    PREFERENCE.indexOf(naming) + (self instanceof DamageError ? PREFERENCE.length : 0);
  return trees.reduce((best, tree) => (rank(tree) < rank(best) ? tree : best));
}
