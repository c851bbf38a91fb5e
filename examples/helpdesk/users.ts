import { createHash, randomBytes } from 'node:crypto'
import type { Sql } from './database.ts'

export interface User {
  id: number
  name: string
  email: string
  role: 'agent' | 'customer'
}

export const SESSION_LIFETIME = 14 * 24 * 60 * 60 * 1000

const USER = 'id, name, email, role'

/** The database holds only this, so a copy of it logs nobody in. */
const digest = (token: string) => createHash('sha256').update(token).digest('hex')

export function userStore(sql: Sql) {
  return {
    all: () => sql.all<User>(`SELECT ${USER} FROM helpdesk_users ORDER BY role, name`),
    agents: () => sql.all<User>(`SELECT ${USER} FROM helpdesk_users WHERE role = 'agent' ORDER BY name`),
    credentials: (email: string) =>
      sql.one<{ id: number; password: string }>('SELECT id, password FROM helpdesk_users WHERE email = ?', email),

    /** The first account is an agent's, and the rest are customers'. `undefined` if the address is taken. */
    add: (name: string, email: string, passwordHash: string) =>
      sql.one<User>(
        `INSERT OR IGNORE INTO helpdesk_users (name, email, password, role)
         VALUES (?, ?, ?, iif(EXISTS (SELECT 1 FROM helpdesk_users), 'customer', 'agent')) RETURNING ${USER}`,
        name,
        email,
        passwordHash,
      ),

    setRole(id: number, role: User['role']) {
      sql.run('UPDATE helpdesk_users SET role = ? WHERE id = ?', role, id)
      if (role === 'customer') sql.run('UPDATE helpdesk_tickets SET agentId = NULL WHERE agentId = ?', id)
    },

    startSession(userId: number): string {
      const token = randomBytes(24).toString('base64url')
      sql.run('DELETE FROM helpdesk_sessions WHERE expires < ?', Date.now())
      sql.run('INSERT INTO helpdesk_sessions VALUES (?, ?, ?)', digest(token), userId, Date.now() + SESSION_LIFETIME)
      return token
    },
    bySession: (token = '') =>
      sql.one<User>(
        `SELECT ${USER} FROM helpdesk_sessions JOIN helpdesk_users ON id = userId WHERE token = ? AND expires > ?`,
        digest(token),
        Date.now(),
      ),
    endSession: (token = '') => sql.run('DELETE FROM helpdesk_sessions WHERE token = ?', digest(token)),
  }
}
