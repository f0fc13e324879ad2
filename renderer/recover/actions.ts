/** The callbacks that the Recover view passes to the list and the gallery. */
export interface HitActions {
  onmove: (index: number, event: MouseEvent | KeyboardEvent) => void;
  onactivate: (index: number) => void;
  onmenu: (index: number) => void;
  /** Receives key events first. It calls `preventDefault` to stop the default handling. */
  onkey: (event: KeyboardEvent) => void;
}
