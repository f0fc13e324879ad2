/** MFT records that lie side by side and are numbered consecutively. */
export interface RecordRun {
  offset: number;
  /** The number of the first record. */
  first: number;
  count: number;
}

/** What is needed to mount a former NTFS volume. Offsets count from the volume's start. */
export interface NtfsPlan {
  clusterSize: number;
  recordSize: number;
  label: string;
  /** False if nothing confirms where the volume started, so that its data runs may point to the wrong bytes. */
  startConfirmed: boolean;
  /** The surviving records, in the order of their numbers. */
  runs: RecordRun[];
  /** The index blocks and folder records that name a file whose own record is lost. */
  indexes: number[];
  /** For files whose record is lost, the record number and where content of the same type and size starts. */
  joined: [record: number, offset: number][];
}
