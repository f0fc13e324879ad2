import * as z from 'zod';
import { MAX_PAGE, MAX_PATCH_LENGTH, MAX_PATTERN_LENGTH, MAX_READ_LENGTH, MAX_SAVE_LENGTH } from './limits';
import { MAX_MEMBERS, RAID_LEVELS } from './raid';

/*
 * The shape of everything that the window may ask. The main process checks each message against
 * these. No request names a host path: those come from dialogs, drops and the command line.
 */

const whole = z.int().nonnegative();
const text = z.string().max(1 << 20);
const range = z.strictObject({ offset: whole, length: whole });
/** A `DeviceInfo`'s id. It is left out for the image's own disk. */
const device = z.string().max(256).optional();
const location = range.extend({ device });
const page = { start: whole, count: whole.max(MAX_PAGE) };
const structurePath = z.array(text).max(8192).readonly();
const none = z.strictObject({});
const name = z.string().max(4096);
const bytes = (least: number, most: number): z.ZodType<Uint8Array> =>
  z.custom<Uint8Array>((value) => value instanceof Uint8Array && value.length >= least && value.length <= most);

const image = z.strictObject({ image: whole });
/** `volume` is a volume's index. Only this, the live tree, can be edited. */
const liveVolume = image.extend({ volume: whole });
/** A `HistoryPoint`'s id, or a snapshot's name. */
const point = z.string().min(1).max(1024);
/** With `at`, every query and job reads the volume as it was at that point. */
const volume = liveVolume.extend({ at: point.optional() });
/**
 * `id` is a `NodeKey`, and distinguishes entries that damage has given the same name. `deleted` selects a deleted
 * entry: it is a version of the path, counted from 1, or `DELETED_FOLDER`.
 */
const file = volume.extend({ path: text, id: z.union([z.number(), text]).optional(), deleted: whole.optional() });

const source = z.discriminatedUnion('kind', [
  image.extend({ kind: z.literal('disk'), device }),
  volume.extend({ kind: z.literal('volume') }),
  file.extend({ kind: z.literal('file') }),
  image.extend({ kind: z.literal('range'), range: location }),
]);

/** A result of recovery, as the job `recover` gave it. */
const found = z.strictObject({
  file: z.strictObject({
    name: text,
    path: text.optional(),
    device,
    volumeOffset: whole.optional(),
    type: name,
    description: text,
    size: whole,
    mtime: z
      .strictObject({ seconds: z.number(), nanoseconds: z.number(), local: z.literal(true).optional() })
      .optional(),
    method: name,
    state: z.enum(['intact', 'partial', 'guess', 'unverified']),
    live: z.literal(true).optional(),
    volume: whole.optional(),
    former: z.literal(true).optional(),
    olderVersion: z.literal(true).optional(),
    reassembled: z.literal(true).optional(),
    runs: z.array(z.strictObject({ start: whole, length: whole, offset: whole.optional() })),
  }),
  key: z.strictObject({
    offset: whole,
    allocation: z.enum(['live', 'free', 'unknown']),
    folders: z.array(text),
    entry: whole.optional(),
    list: z.enum(['tree', 'unreachable']).optional(),
    overwritten: z.array(z.strictObject({ offset: whole, length: whole })).optional(),
    byRuns: z.literal(true).optional(),
  }),
});

/** What can be previewed. */
const content = z.discriminatedUnion('kind', [
  ...source.options,
  found.extend({ kind: z.literal('found'), image: whole }),
]);

/** Answered by an image's worker threads. */
export const queryShapes = {
  volumeOverview: volume,
  listFolder: z.strictObject({
    folder: file,
    sort: z.enum(['name', 'size', 'mtime', 'type']),
    descending: z.boolean(),
    /** Any part of a name, ignoring case, or a pattern with `*` and `?`. */
    filter: text,
    all: z.boolean(),
    foldersOnly: z.boolean(),
    /** The name of an entry whose index in the listing should be returned. */
    locate: text.optional(),
    /** The `deleted` of the entry to locate. */
    locateDeleted: whole.optional(),
    /** Lists deleted entries too, and takes the path of a deleted folder. It is slow until `findDeleted` has run. */
    withDeleted: z.boolean().optional(),
    ...page,
  }),
  fileInfo: file,
  fileExtents: z.strictObject({ file, ...page }),
  sourceInfo: z.strictObject({ source }),
  sniff: z.strictObject({ source: content }),
  read: z.strictObject({ source: content, offset: whole, length: whole.max(MAX_READ_LENGTH) }),
  toDisk: z.strictObject({ source, range }),
  fromDisk: z.strictObject({ source, range: location }),
  /** Where one byte lies on the other devices of the image. */
  placesOfByte: image.extend({ device, offset: whole }),
  /** `fixedFields` is quick and knows the tables and metadata areas. `fields` adds folders and index blocks, but may first index the volume. */
  fixedFields: z.strictObject({ source, range: range.extend({ length: whole.max(65536) }) }),
  fields: z.strictObject({ source, range: range.extend({ length: whole.max(65536) }) }),
  owners: image.extend({ range: location, limit: whole.max(MAX_PAGE) }),
  structure: image.extend({ path: structurePath }),
  structureChildren: image.extend({ path: structurePath, ...page }),
  mapCells: volume.extend({ map: text, ...page }),
  /**
   * The parts of the cell with this index, if its map has `hasParts`. The first request may index the volume's paths.
   */
  cellParts: volume.extend({ map: text, cell: whole }),
  /** The points, newest first. `locate` is a point whose index in the list should be returned. */
  historyPoints: liveVolume.extend({ snapshotsOnly: z.boolean().optional(), locate: point.optional(), ...page }),
  /** What the journal recorded between the point before and this one, in order. */
  pointOperations: liveVolume.extend({ point, ...page }),
  /** The descriptions of the staged steps, oldest first. */
  stagedSteps: image.extend(page),
  /** The staged changes by record and field, in the order of the disk. The first page may take a while. */
  reviewStructures: image.extend(page),
  /** The files that the staged edits add, change or remove. The first page may take a while. */
  reviewFiles: image.extend(page),
  /** The checksums that `recomputeChecksums` would repair. */
  brokenChecksums: image,
  /** The journal's commits, newest first. It works with editing off. */
  commits: image.extend(page),
  /** The block stores beneath the image, with the counts of all its threads' finished tasks. */
  layers: image,
  /** The image's saved scan, if the image is unchanged since. */
  savedScan: image,
};

/** Long work, each on a thread of its own. The main process asks the user where results go. */
export const jobShapes = {
  export: volume.extend({
    files: z.array(file.pick({ path: true, id: true, deleted: true })).min(1),
    all: z.boolean(),
    streams: z.boolean().optional(),
    verify: z.boolean().optional(),
    manifest: z.enum(['none', 'json', 'csv', 'xml']),
  }),
  saveRange: z.strictObject({ source, range, suggestedName: text }),
  /**
   * Each result is a `FoundRef` as JSON, which the job checks. `held` is the number of results sent ahead with
   * `holdFound`, which come first. `xml` is DFXML.
   */
  saveFound: image.extend({
    results: z.array(z.string()).min(1),
    held: whole.optional(),
    /** Puts the time at which a carved photo or film was taken in front of its name. */
    nameByDate: z.boolean().optional(),
    manifest: z.enum(['json', 'csv', 'xml']),
  }),
  /**
   * Finds the files that start in `range`, and on the devices that layers make from that range. A range of the whole
   * disk includes the added disks. Lost volumes that the job finds are announced as for `findLost`.
   */
  recover: image.extend({
    range: location,
    /** Reads the raw bytes of `range`, and none of the devices built on it. */
    ignoreLayers: z.boolean().optional(),
    freeOnly: z.boolean().optional(),
    includeLive: z.boolean().optional(),
    everyByte: z.boolean().optional(),
    carveOnly: z.boolean().optional(),
    /** Also lists partition tables and the structures of volumes, in a pass of their own. */
    structures: z.boolean().optional(),
    /** The text of a signature file, whose types are looked for too. */
    signatures: z.string().optional(),
    /** Gives the results of the saved scan, whose options then apply. `resume` goes on from where it stopped. */
    saved: z.enum(['show', 'resume']).optional(),
  }),
  search: z.strictObject({
    source,
    query: z.strictObject({
      text,
      encoding: z.enum(['hex', 'utf8', 'utf16le', 'utf16be']),
      ignoreCase: z.boolean().optional(),
    }),
  }),
  findFiles: z.strictObject({ folder: file, filter: text, all: z.boolean(), withDeleted: z.boolean().optional() }),
  /** Reads and assesses a volume's deleted entries, so that queries about them are quick until the image changes. */
  findDeleted: volume,
  /** Searches every device for lost volumes. Each one is announced by a `changed` event with the cause `found`. */
  findLost: image,
  /** Checks a volume without writing. Its findings are also sent as `problems` events. */
  check: liveVolume,
  hash: z.strictObject({ source }),
  /** What changed from one point to another. Without `to`, up to the live tree. */
  compare: liveVolume.extend({ from: point, to: point.optional() }),
  /** Every state that a path has had, oldest first. */
  versions: liveVolume.extend({ path: text }),
};

const entry = liveVolume.extend({ path: text });
const entries = liveVolume.extend({ paths: z.array(text).min(1) });

/**
 * Changes to a volume, which an image takes only while its `editing` is on. They run one after another, and are
 * staged or written at once as the volume's `can.staged` says. The main process asks the user about a name that is
 * taken; the page asks before it deletes.
 */
const volumeEditShapes = {
  /** Asks for host files or folders, and copies them into `folder`. For a drop, see `Bridge.addDropped`. */
  add: liveVolume.extend({ folder: text, pick: z.enum(['files', 'folders']) }),
  /** These three refuse a name that is taken, with the code EEXIST. */
  newFolder: liveVolume.extend({ folder: text, name }),
  newFile: liveVolume.extend({ folder: text, name }),
  rename: entry.extend({ name }),
  move: entries.extend({ folder: text }),
  /** Folders are deleted with all their contents. */
  delete: entries,
  /** Replaces the content of a file that exists. */
  saveFile: entry.extend({
    bytes: bytes(0, MAX_SAVE_LENGTH),
  }),
  /** Copies `path` from the point `from` into the live tree. A folder keeps what was added to it since. */
  restore: entry.extend({ from: point }),
  createSnapshot: liveVolume.extend({ name }),
  deleteSnapshot: liveVolume.extend({ name }),
  /** `policy` is a key of the volume's `cleanPolicies`. `limit` is the most cells to clean. */
  clean: liveVolume.extend({ policy: name.optional(), limit: whole.min(1).optional() }),
};

/** Changes to any raw image while its `editing` is on, whatever its volumes are. Each of the first four stages a step. */
const imageEditShapes = {
  /**
   * Overtypes bytes of a source. Nothing is staged if any lies past its end, in a hole, in compressed data, or at a
   * point of history (`at`). Successive patches with the same `run` are one step: pick a new number whenever the caret
   * is moved by hand. Send keystrokes without waiting for answers; they are applied in order.
   */
  patch: z.strictObject({ source, offset: whole, bytes: bytes(1, MAX_PATCH_LENGTH), run: whole.optional() }),
  /** Repeats `pattern` from the start of `range`. It is refused where `patch` is. */
  fill: z.strictObject({ source, range, pattern: bytes(1, MAX_PATTERN_LENGTH) }),
  /**
   * Encodes `text` by the field's type. Text that does not fit is refused with the code EINVAL and a message to show
   * beside the input. `offset` tells apart fields of one name. The result has `brokenChecksums`.
   */
  setField: image.extend({ structure: structurePath, field: name, offset: whole.optional(), text }),
  /**
   * Repairs every checksum that the staged edits have broken. Those that were already wrong in the image are left
   * alone.
   */
  recomputeChecksums: image,
  undo: image,
  redo: image,
  /** Drops all staged steps, for good. The page asks first. */
  discard: image,
  /** Writes the staged edits to the image, through the journal. An empty description is generated from the steps. */
  commit: image.extend({ description: name }),
  /**
   * Asks for a path, writes the image with its staged edits there, and opens that (an `opened` event). The old image is
   * left unchanged, and keeps its staged edits.
   */
  saveAs: image,
  /**
   * Takes back the commit that is `undoable`; `commit` is its id. It is refused while edits are staged, or if something
   * else has changed those bytes. The page asks first.
   */
  undoCommit: image.extend({ commit: whole }),
  /** Forgets all commits, so that none can be undone. The page asks first. */
  clearJournal: image,
};

export const editShapes = { ...volumeEditShapes, ...imageEditShapes };

export const dropTargetShape = liveVolume.extend({ folder: text });

/** Answered by the main process itself. */
export const hostShapes = {
  /** The window calls this once it listens for events. */
  ready: none,
  openDialog: none,
  openSample: none,
  readSignatures: none,
  saveSignatures: z.strictObject({ text: z.string() }),
  openRecent: z.strictObject({ key: text }),
  /** Asks for files, which `openRaid` then takes by their keys. */
  pickMembers: none,
  /** A null member is missing. A refusal comes as the answer, not as an `openFailed` event. */
  openRaid: z.strictObject({
    level: z.enum(RAID_LEVELS),
    stripe: whole.optional(),
    members: z.array(whole.nullable()).max(MAX_MEMBERS),
  }),
  /** Opens a file as an image of its own, which follows its parent's changes and closes with it. */
  openInside: file,
  /**
   * Derives the key of a locked set, as a job, and announces the volumes inside it. Without `passphrase` it asks for a
   * key file, and answers false if the user cancels. A wrong secret is refused with the code EKEYREJECTED.
   */
  unlock: image.extend({ set: name, passphrase: name.optional() }),
  /** Asks for further disks of the image's sets, or for a detached header, and reads the image anew with them. */
  addToImage: image.extend({ role: z.enum(['disk', 'header']) }),
  clearRecent: none,
  /** Waits for the image's edits to end. With staged edits it asks the user, and answers false if the image stays open. */
  closeImage: image,
  /** Closes the window as its own button does, asking about staged edits. `window.close()` would not let the user cancel. */
  closeWindow: none,
  /** What `newImage` can make. */
  imageFormats: none,
  /**
   * With `fromFolder`, asks for a folder to fill it from; then asks where to save it, makes it as a job, and opens it
   * with editing on. Answers when that is over: with the image's id, or null if a dialog or the job was cancelled.
   */
  newImage: z.strictObject({
    format: name,
    size: whole,
    label: name,
    settings: z.record(name, z.union([whole, z.boolean()])).optional(),
    fromFolder: z.boolean(),
  }),
  /**
   * Takes or gives up the image's lock. A `changed` event comes before the answer. A refusal says why: another
   * writer, a read-only file, a container that cannot be edited. Turning it off with staged edits asks the user, who
   * may cancel: then there is no event, and editing stays on.
   */
  setEditing: image.extend({ on: z.boolean() }),
  /** Opens the image anew, keeping its id. */
  setCodepage: image.extend({ codepage: z.string().max(32) }),
  /** Deletes the image's saved scan. */
  forgetScan: image,
  cancelJob: z.strictObject({ job: whole }),
  /** Shows a finished job's output in the host's file manager. */
  revealJob: z.strictObject({ job: whole }),
  /** Undoes or redoes typing in the focused text field. It is how the page passes on the commands `undo` and `redo`. */
  textHistory: z.strictObject({ action: z.enum(['undo', 'redo']) }),
  /**
   * Sends results ahead of `saveFound` a page at a time, so that even 100,000 do not stall the window. A `start` of 0
   * begins a new list.
   */
  holdFound: z.strictObject({ start: whole, results: z.array(z.string()).max(MAX_PAGE) }),
  copyText: z.strictObject({ text: z.string().max(64 << 20) }),
  /** Pops up a native menu, and answers with the index of the chosen item. */
  contextMenu: z.strictObject({
    items: z.array(z.strictObject({ label: text, enabled: z.boolean() }).nullable()).max(32),
  }),
};

export type VolumeRef = z.infer<typeof volume>;
export type FileRef = z.infer<typeof file>;
export type SourceRef = z.infer<typeof source>;
export type FoundRef = z.infer<typeof found>;
export type ContentRef = z.infer<typeof content>;
export type DropTarget = z.infer<typeof dropTargetShape>;

type Inferred<Shapes> = { [Name in keyof Shapes]: z.infer<Shapes[Name]> };

export type QueryRequests = Inferred<typeof queryShapes>;
export type JobRequests = Inferred<typeof jobShapes>;
export type VolumeEditRequests = Inferred<typeof volumeEditShapes>;
export type ImageEditRequests = Inferred<typeof imageEditShapes>;
export type EditRequests = Inferred<typeof editShapes>;
export type HostRequests = Inferred<typeof hostShapes>;

export const contentShape = content;
export const foundShape = found;
