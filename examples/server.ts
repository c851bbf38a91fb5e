import { startExamples } from './app.ts'

const { PORT = '3000', DATA_DIR, REDIS_URL, FIR_SECRET } = process.env

const { url, close } = await startExamples({
  port: Number(PORT),
  dataDir: DATA_DIR,
  redis: REDIS_URL,
  secret: FIR_SECRET,
})
console.log(`The examples are at ${url}`)

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, close)
