export interface UploadedFile {
  /** As the visitor named it, without directories. It is their text: do not build a path from it. */
  name: string
  /** The media type, corrected where the content shows the browser to be wrong. */
  type: string
  size: number
  /** A temporary file, removed when the handler ends. Move or copy it to keep it. */
  path: string
}

export interface StoredFile {
  name: string
  type: string
  size: number
  /** Where it is in the field's `storage`. */
  key: string
}
