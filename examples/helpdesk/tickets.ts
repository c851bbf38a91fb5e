import type { Sql } from './database.ts'
import type { User } from './users.ts'

export const STATUSES = ['open', 'waiting', 'closed'] as const

export type Status = (typeof STATUSES)[number]

export interface Ticket {
  id: number
  subject: string
  status: Status
  customerId: number
  customer: string
  agentId: number | null
  agent: string | null
  updated: string
}

export interface Filter {
  status: Status | 'all'
  assigned?: 'me' | 'nobody'
  q?: string
}

/** Every query goes through this, so a customer never meets another's ticket. */
function visibleTo(user: User, { status, assigned, q }: Filter = { status: 'all' }): [string, ...unknown[]] {
  const conditions: [applies: unknown, sql: string, value: unknown][] = [
    [user.role !== 'agent', 't.customerId = ?', user.id],
    [status !== 'all', 't.status = ?', status],
    [assigned, 't.agentId IS ?', assigned === 'me' ? user.id : null],
    [q, "instr(lower('#' || t.id || ' ' || t.subject || ' ' || c.name), lower(?))", q?.trim()],
  ]
  const used = conditions.filter(([applies]) => applies)
  return [
    `FROM helpdesk_tickets t JOIN helpdesk_users c ON c.id = t.customerId LEFT JOIN helpdesk_users a ON a.id = t.agentId
     WHERE ${used.map(([, condition]) => condition).join(' AND ') || 'true'}`,
    ...used.map(([, , value]) => value),
  ]
}

const SELECT = 'SELECT t.*, c.name AS customer, a.name AS agent'

export function ticketStore(sql: Sql) {
  return {
    find(user: User, id: number) {
      const [from, ...values] = visibleTo(user)
      return sql.one<Ticket>(`${SELECT} ${from} AND t.id = ?`, ...values, id)
    },
    list(user: User, filter: Filter, limit = -1, offset = 0) {
      const [from, ...values] = visibleTo(user, filter)
      const page = 'ORDER BY t.updated DESC, t.id DESC LIMIT ? OFFSET ?'
      return sql.all<Ticket>(`${SELECT} ${from} ${page}`, ...values, limit, offset)
    },
    count(user: User, filter: Filter) {
      const [from, ...values] = visibleTo(user, filter)
      return sql.one<{ n: number }>(`SELECT count(*) AS n ${from}`, ...values)?.n ?? 0
    },
    add: (customer: User, subject: string) =>
      sql.run('INSERT INTO helpdesk_tickets (subject, customerId) VALUES (?, ?)', subject, customer.id),
    update: (id: number, { status, agentId }: Pick<Ticket, 'status' | 'agentId'>) =>
      sql.run(
        "UPDATE helpdesk_tickets SET status = ?, agentId = ?, updated = strftime('%Y-%m-%dT%H:%M:%fZ') WHERE id = ?",
        status,
        agentId,
        id,
      ),
  }
}
