/** The longest that Redis may hold up a reply. */
export const PATIENCE = 2000
export const SILENCE = `No answer within ${PATIENCE} ms`

const STEP = 100

/**
 * A timeout that counts only the time in which this process could have heard an answer: however long it is busy, that
 * is one step. A plain timer would fire first afterwards, with the answer waiting unread. Gives the function that cancels it.
 */
export function afterListening(time: number, giveUp: () => void): () => void {
  let left = time
  const timer = setInterval(() => {
    left -= STEP
    if (left > 0) return
    clearInterval(timer)
    giveUp()
  }, STEP).unref()
  return () => clearInterval(timer)
}

/** Rejects if Redis does not answer in time. */
export function answered<T>(command: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = afterListening(PATIENCE, () => reject(SILENCE))
    command.then(resolve, reject).finally(cancel)
  })
}
