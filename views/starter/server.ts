import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { createApp } from './app.ts'

const { PORT = '3000', HOST = '127.0.0.1' } = process.env
const { app, fir } = createApp()

const server = fir.attach(app.listen(Number(PORT), HOST))
await once(server, 'listening')
console.log(`Open http://${HOST}:${(server.address() as AddressInfo).port}`)
