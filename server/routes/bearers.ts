import type { Request } from 'express'
import type { Call } from './call.ts'

export type UserOf = (req: Request) => string | number | bigint | null | undefined

/** The part of a token's scope that binds it to who is signed in. Empty for nobody, and without the `user` option. */
export function userScope(userOf: UserOf | undefined, { req }: Call): string[] {
  const user: unknown = userOf?.(req)
  if (user === undefined || user === null) return []
  if (['string', 'number', 'bigint'].includes(typeof user)) return [`user ${user}`]
  // Every object would be the same "[object Object]".
  throw new TypeError(`createFir: user must return the user's id as a string or a number, not ${typeof user}.`)
}

export function checkLifetime(helper: string, expiresIn: unknown): void {
  if (Number.isSafeInteger(expiresIn) && (expiresIn as number) >= 1) return
  throw new TypeError(`${helper}: expiresIn is a whole number of milliseconds, not ${JSON.stringify(expiresIn)}.`)
}
