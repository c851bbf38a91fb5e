import type { Desk } from './desk.ts'
import { hashPassword } from './passwords.ts'

/** With HELPDESK_DEMO=off there is no sample data, and whoever signs up first is the first agent. */
export const demo =
  process.env.HELPDESK_DEMO === 'off'
    ? undefined
    : { agent: 'agent@example.com', customer: 'customer@example.com', password: 'try-the-helpdesk' }

const SAMPLES = {
  'Invoice has the old address': 'We moved in March. Could you send it again?',
  'Export stops at 1,000 rows': 'The file ends early, with no message.',
  'Add a second seat': 'A colleague starts on Monday.',
  'Calendar is an hour out': 'It began when the clocks changed.',
  'Logo looks blurred': 'Only on the printed receipt.',
  'Change the billing day': 'The 1st would suit us better than the 15th.',
  'Search misses accented words': 'Looking for "cafe" does not find "café".',
  'Two reminders for one order': 'Both came within a minute.',
  'Restore a deleted draft': 'It was there on Friday.',
  'Card was declined': 'The bank says that it saw no attempt.',
  'Labels print sideways': 'We use 4 × 6 inch labels.',
  'Reset link has expired': 'The email took two hours to arrive.',
}

/** Fills an empty helpdesk. */
export async function seedDemo({ users, tickets, comments, atomically }: Desk): Promise<void> {
  if (!demo || users.agents().length > 0) return
  const hash = await hashPassword(demo.password)
  atomically(() => {
    const agent = users.add('Demo agent', demo.agent, hash)
    const customer = users.add('Demo customer', demo.customer, hash)
    // Another node was quicker.
    if (!agent || !customer) return
    for (const [subject, text] of Object.entries(SAMPLES)) comments.add(tickets.add(customer, subject), customer, text)
  })
}
