/** What the list and the gallery ask of the view. */
export interface HitActions {
  onmove: (index: number, event: MouseEvent | KeyboardEvent) => void;
  onactivate: (index: number) => void;
  onmenu: (index: number) => void;
  /** Sees keys first, and keeps one by `preventDefault`. */
  onkey: (event: KeyboardEvent) => void;
}
