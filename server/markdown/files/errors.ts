/** A file that cannot be found, read or understood. The message holds no absolute path, so a page may show it. */
export class FileError extends Error {
  override name = 'FileError'
}

/** What the visitor acted on has changed or gone since their page was drawn. Nothing was written. */
export class ConflictError extends Error {
  override name = 'ConflictError'
  readonly status = 409
}

/** Values that cannot be stored, by column or parameter. The key `''` is the whole form. Nothing was written. */
export class InputError extends Error {
  override name = 'InputError'
  readonly status = 422
  readonly fields: Record<string, string>

  constructor(fields: Record<string, string>) {
    super(
      Object.entries(fields)
        .map(([field, message]) => (field ? `${field}: ${message}` : message))
        .join('; '),
    )
    this.fields = fields
  }
}

const REASONS: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'does not exist',
  EISDIR: 'is a folder, not a file',
  EACCES: 'is not open to this process: check its permissions',
  EPERM: 'is locked by another program, or not open to this process',
  EBUSY: 'is locked by another program',
  EROFS: 'is on a read-only disk',
  ENOSPC: 'cannot be saved: the disk is full',
  ELOOP: 'is a loop of symbolic links',
}

/** Rewords an error from `node:fs`, whose own message gives away where the folder lives. */
export function explainFileError(error: unknown, name: string): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException
  if (!code || !syscall) return error
  return new FileError(`${name} ${REASONS[code] ?? `cannot be used (${code})`}`, { cause: error })
}

export function isMissing(error: unknown): boolean {
  const { code } = (error instanceof FileError ? (error.cause ?? {}) : error) as NodeJS.ErrnoException
  return code === 'ENOENT' || code === 'ENOTDIR'
}
