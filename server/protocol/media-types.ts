// What names and declared types say about a file. The browser's early check shares it, so that both sides know
// the same names for a type.

export const UNKNOWN = 'application/octet-stream'

const OFFICE = 'application/vnd.openxmlformats-officedocument'
const OPEN_DOCUMENT = 'application/vnd.oasis.opendocument'

/** A type, its extensions, and the other names that systems have for it. */
type Row = [type: string, extensions: string, ...aliases: string[]]

/** Every real file of these types starts with a signature, so content without one disproves the claim. */
const WITH_SIGNATURE: Row[] = [
  ['image/jpeg', 'jpg jpeg jpe jfif', 'image/jpg', 'image/pjpeg'],
  ['image/png', 'png', 'image/x-png'],
  ['image/apng', 'apng'],
  ['image/gif', 'gif'],
  ['image/webp', 'webp'],
  ['image/avif', 'avif'],
  ['image/heic', 'heic'],
  ['image/heif', 'heif'],
  ['image/jxl', 'jxl'],
  ['image/tiff', 'tif tiff'],
  ['image/bmp', 'bmp', 'image/x-ms-bmp', 'image/x-bmp'],
  ['image/x-icon', 'ico', 'image/vnd.microsoft.icon'],
  ['image/vnd.adobe.photoshop', 'psd'],
  ['audio/mpeg', 'mp3', 'audio/mp3', 'audio/x-mp3', 'audio/x-mpeg'],
  ['audio/mp4', 'm4a m4b', 'audio/x-m4a', 'audio/m4a', 'audio/x-m4b', 'audio/mp4a-latm'],
  ['audio/wav', 'wav', 'audio/x-wav', 'audio/wave', 'audio/vnd.wave'],
  ['audio/flac', 'flac', 'audio/x-flac'],
  ['audio/ogg', 'ogg oga opus', 'audio/opus', 'audio/x-vorbis+ogg', 'audio/x-opus+ogg'],
  ['audio/aiff', 'aif aiff', 'audio/x-aiff'],
  ['audio/midi', 'mid midi', 'audio/mid', 'audio/x-midi'],
  ['audio/webm', 'weba'],
  ['video/mp4', 'mp4 m4v', 'video/x-m4v'],
  ['video/quicktime', 'mov'],
  ['video/webm', 'webm'],
  ['video/matroska', 'mkv', 'video/x-matroska'],
  ['audio/matroska', 'mka', 'audio/x-matroska'],
  ['video/ogg', 'ogv'],
  ['video/x-ms-wmv', 'wmv'],
  ['audio/x-ms-wma', 'wma'],
  ['video/vnd.avi', 'avi', 'video/avi', 'video/x-msvideo', 'video/msvideo'],
  ['font/woff', 'woff', 'application/font-woff'],
  ['font/woff2', 'woff2'],
  ['application/pdf', 'pdf', 'application/x-pdf'],
  ['application/rtf', 'rtf', 'text/rtf'],
  ['application/zip', 'zip', 'application/x-zip-compressed', 'application/x-zip'],
  ['application/gzip', 'gz tgz', 'application/x-gzip'],
  ['application/x-7z-compressed', '7z'],
  ['application/x-rar-compressed', 'rar', 'application/vnd.rar', 'application/x-rar'],
  ['application/x-bzip2', 'bz2'],
  ['application/x-xz', 'xz'],
  ['application/wasm', 'wasm'],
  ['application/epub+zip', 'epub'],
  [`${OFFICE}.wordprocessingml.document`, 'docx'],
  [`${OFFICE}.spreadsheetml.sheet`, 'xlsx'],
  [`${OFFICE}.presentationml.presentation`, 'pptx'],
  [`${OPEN_DOCUMENT}.text`, 'odt'],
  [`${OPEN_DOCUMENT}.spreadsheet`, 'ods'],
  [`${OPEN_DOCUMENT}.presentation`, 'odp'],
]

const WITHOUT_SIGNATURE: Row[] = [
  ['text/plain', 'txt'],
  ['text/csv', 'csv', 'application/csv', 'text/x-csv', 'text/comma-separated-values'],
  ['text/tab-separated-values', 'tsv'],
  ['text/markdown', 'md markdown', 'text/x-markdown'],
  ['text/html', 'html htm'],
  ['text/calendar', 'ics'],
  ['text/vcard', 'vcf', 'text/x-vcard'],
  ['application/json', 'json'],
  ['application/xml', 'xml', 'text/xml'],
  ['application/yaml', 'yaml yml', 'application/x-yaml', 'text/yaml'],
  ['application/gpx+xml', 'gpx'],
  ['application/vnd.google-earth.kml+xml', 'kml'],
  ['application/geo+json', 'geojson'],
  ['text/vtt', 'vtt'],
  ['message/rfc822', 'eml'],
  ['image/svg+xml', 'svg'],
  ['application/postscript', 'ps eps'],
  ['image/x-tga', 'tga'],
  // Streams, which may start anywhere.
  ['video/mpeg', 'mpg mpeg'],
  ['video/mp2t', 'mts m2ts', 'video/vnd.dlna.mpeg-tts'],
  ['audio/basic', 'au'],
  ['audio/ac3', 'ac3', 'audio/vnd.dolby.dd-raw'],
  ['audio/aac', 'aac', 'audio/x-aac', 'audio/vnd.dlna.adts'],
  // Many programs export HTML or RTF under these, and Office opens it.
  ['application/msword', 'doc'],
  ['application/vnd.ms-excel', 'xls'],
  ['application/vnd.ms-powerpoint', 'ppt'],
]

const ROWS = [...WITH_SIGNATURE, ...WITHOUT_SIGNATURE]
const SIGNED = new Set(WITH_SIGNATURE.map(([type]) => type))
const BY_ALIAS = new Map(ROWS.flatMap(([type, , ...aliases]) => aliases.map((alias) => [alias, type] as const)))
const BY_EXTENSION = new Map(ROWS.flatMap(([type, list]) => list.split(' ').map((end) => [end, type] as const)))

/** Types that share a container, which the first bytes cannot reliably tell apart. */
const FAMILIES = [
  /^(video|audio)\/(mp4|quicktime|3gpp2?|aac)$/,
  /^(video|audio|application)\/ogg$/,
  /^(video|audio)\/(webm|(x-)?matroska)$/,
  /^(video|audio|application)\/(x-ms-(asf|wmv|wma)|vnd\.ms-asf)$/,
  /^video\/(mpeg|mp1s|mp2p|mp2t)$/,
  /^image\/a?png$/,
  /^image\/hei[cf](-sequence)?$/,
  /^image\/(tiff|x-(adobe|canon|nikon|sony|pentax)-\w+)$/,
  /^font\/(ttf|otf|sfnt|collection)$/,
  /^application\/(postscript|eps)$/,
]

export function canonicalType(type: string): string {
  const bare = type.replace(/;.*/s, '').trim().toLowerCase()
  return BY_ALIAS.get(bare) ?? bare
}

export const typeForName = (name: string): string | undefined =>
  name.includes('.') ? BY_EXTENSION.get(name.slice(name.lastIndexOf('.') + 1).toLowerCase()) : undefined

/** The browser's type, or the extension's where the browser's says little. */
export function claimedType({ name, type }: { name: string; type: string }): string {
  const sent = canonicalType(type)
  const claimed = /^[\w.+-]{1,127}\/[\w.+-]{1,127}$/.test(sent) ? sent : UNKNOWN
  const named = typeForName(name)
  // Windows names a type after the program that opens the file.
  const afterProgram =
    (claimed === 'application/vnd.ms-excel' && named === 'text/csv') ||
    (claimed === 'application/msword' && named === 'application/rtf')
  return named && (claimed === UNKNOWN || afterProgram) ? named : claimed
}

/** What a container is called when it holds only sound. Systems call every `.webm` a video, and some every `.ogg`. */
export function asSound(type: string): string | undefined {
  const [, container] = /^(?:video|application)\/(mp4|3gpp2?|webm|matroska|ogg)$/.exec(type) ?? []
  return container && `audio/${container}`
}

export const hasSignature = (type: string): boolean => SIGNED.has(type)

export const sameFamily = (a: string, b: string): boolean =>
  a === b || FAMILIES.some((family) => family.test(a) && family.test(b))

export const isTextType = (type: string): boolean => /^text\/|[/+](json|xml|yaml|javascript)$/.test(type)

/** Images, sound, video and fonts are binary, but for a few formats. */
export const isBinaryType = (type: string): boolean =>
  /^(image|audio|video|font)\//.test(type) && !/svg|mpegurl|scpls|x-portable|x-x(bit|pix)map|dxf|eps/.test(type)
