import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import { promisify } from 'node:util'

const derive = promisify<string, string, number, Buffer>(scrypt)

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('hex')
  return `${salt}:${(await derive(password, salt, 32)).toString('hex')}`
}

/** It takes as long with no hash, so the time does not tell which addresses have an account. */
export async function matchesPassword(password: string, stored: string | undefined): Promise<boolean> {
  const [salt = '', hash] = stored?.split(':') ?? []
  const derived = await derive(password, salt, 32)
  return hash !== undefined && timingSafeEqual(derived, Buffer.from(hash, 'hex'))
}
