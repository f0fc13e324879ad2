/**
 * Long operations call this often. It cancels the operation by throwing CancelledError.
 * `total` is undefined while it is unknown; `detail` names the current item.
 */
export type Progress = (done: number, total?: number, detail?: string) => void;

export const noProgress: Progress = () => undefined;
