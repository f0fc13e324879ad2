import { z } from 'zod';

/*
 * The shape of everything that the window may ask. The main process checks each message against
 * these. No request names a host path: those come from dialogs, drops and the command line.
 */

/** The most bytes that one read returns. */
export const MAX_READ_LENGTH = 4 * 1024 * 1024;
/** The most rows, nodes or cells that one page returns. */
export const MAX_PAGE = 1024;

const whole = z.int().nonnegative();
const text = z.string().max(1 << 20);
const range = z.strictObject({ offset: whole, length: whole });
const page = { start: whole, count: whole.max(MAX_PAGE) };
const structurePath = z.array(text).max(8192).readonly();
const none = z.strictObject({});

const image = z.strictObject({ image: whole });
/** `volume` is a slot's index. */
const volume = image.extend({ volume: whole });
/** `id` tells apart entries that damage has given the same name. */
const file = volume.extend({ path: text, id: z.number().optional() });

const source = z.discriminatedUnion('kind', [
  image.extend({ kind: z.literal('disk') }),
  volume.extend({ kind: z.literal('volume') }),
  file.extend({ kind: z.literal('file') }),
  image.extend({ kind: z.literal('range'), range }),
]);

const hit = range.extend({
  type: z.string().max(64),
  kind: z.enum(['file', 'structure']),
  description: text,
  state: z.enum(['intact', 'partial']),
  extension: z.string().max(16).optional(),
});

const settings = z.strictObject({
  theme: z.enum(['system', 'light', 'dark']),
  /** List the formats' own files and named streams. */
  showHidden: z.boolean(),
});

/** Answered by an image's worker threads. */
export const queryShapes = {
  volumeInfo: volume,
  listFolder: z.strictObject({
    folder: file,
    sort: z.enum(['name', 'size', 'mtime', 'type']),
    descending: z.boolean(),
    /** Part of a name in any case, or a pattern with `*` and `?`. */
    filter: text,
    all: z.boolean(),
    foldersOnly: z.boolean(),
    /** A name whose place in the listing is wanted. */
    locate: text.optional(),
    ...page,
  }),
  fileInfo: file,
  fileExtents: z.strictObject({ file, ...page }),
  sourceInfo: z.strictObject({ source }),
  sniff: z.strictObject({ source }),
  read: z.strictObject({ source, offset: whole, length: whole.max(MAX_READ_LENGTH) }),
  toDisk: z.strictObject({ source, range }),
  fromDisk: z.strictObject({ source, range }),
  /** `fixedFields` is quick and knows the tables and metadata areas. `fields` adds folders and index blocks, but may first index the volume. */
  fixedFields: z.strictObject({ source, range: range.extend({ length: whole.max(65536) }) }),
  fields: z.strictObject({ source, range: range.extend({ length: whole.max(65536) }) }),
  owners: image.extend({ range, limit: whole.max(MAX_PAGE) }),
  structure: image.extend({ path: structurePath }),
  structureChildren: image.extend({ path: structurePath, ...page }),
  mapCells: volume.extend({ map: text, ...page }),
};

/** Long work, each on a thread of its own. The main process asks the user where results go. */
export const jobShapes = {
  export: volume.extend({
    files: z.array(file.pick({ path: true, id: true })).min(1),
    all: z.boolean(),
    manifest: z.enum(['none', 'json', 'csv']),
  }),
  saveRange: z.strictObject({ source, range, suggestedName: text }),
  saveHits: image.extend({ hits: z.array(hit).min(1) }),
  scan: image.extend({ range, everyByte: z.boolean() }),
  search: z.strictObject({
    source,
    query: z.strictObject({
      text,
      encoding: z.enum(['hex', 'utf8', 'utf16le', 'utf16be']),
      ignoreCase: z.boolean().optional(),
    }),
  }),
  findFiles: z.strictObject({ folder: file, filter: text, all: z.boolean() }),
  hash: z.strictObject({ source }),
};

/** Answered by the main process itself. */
export const hostShapes = {
  /** The window calls this once it listens for events. */
  ready: none,
  openDialog: none,
  openSample: none,
  openRecent: z.strictObject({ key: text }),
  clearRecent: none,
  closeImage: image,
  /** Opens the image anew, keeping its id. */
  setCodepage: image.extend({ codepage: z.string().max(32) }),
  updateSettings: settings.partial(),
  cancelJob: z.strictObject({ job: whole }),
  /** Shows a finished job's output in the host's file manager. */
  revealJob: z.strictObject({ job: whole }),
  copyText: z.strictObject({ text: z.string().max(64 << 20) }),
  /** Pops up a native menu, and answers with the index of the chosen item. */
  contextMenu: z.strictObject({
    items: z.array(z.strictObject({ label: text, enabled: z.boolean() }).nullable()).max(32),
  }),
};

export type VolumeRef = z.infer<typeof volume>;
export type FileRef = z.infer<typeof file>;
export type SourceRef = z.infer<typeof source>;
export type Settings = z.infer<typeof settings>;

type Inferred<Shapes> = { [Name in keyof Shapes]: z.infer<Shapes[Name]> };

export type QueryRequests = Inferred<typeof queryShapes>;
export type JobRequests = Inferred<typeof jobShapes>;
export type HostRequests = Inferred<typeof hostShapes>;

export const sourceShape = source;
