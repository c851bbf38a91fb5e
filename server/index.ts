export type { RedisOptions } from './channels/redis-settings.ts'
export { FieldError } from './errors.ts'
export { createFir, type Fir } from './fir.ts'
export type { Problem } from './forms/index.ts'
export type { PublicLimits as Limits } from './limits.ts'
export type { Logger } from './operations/logger.ts'
export type { FirOptions } from './options.ts'
export { event } from './routes/event.ts'
export type {
  Component,
  ConnectContext,
  Context,
  EventContext,
  LiveOptions,
  Route,
  RouteOptions,
} from './routes/types.ts'
export { file, type Storage, type StoredFile, s3Storage, type UploadedFile } from './uploads/index.ts'
