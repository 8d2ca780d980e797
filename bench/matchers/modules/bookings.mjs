const clock = (minutes) => `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}`

export const input = Array.from({ length: 60 }, (_, room) =>
  Array.from({ length: 24 }, (_, at) => {
    const start = 480 + ((room * 53 + at * 97) % 600)
    return `${clock(start)}-${clock(start + 10 + (at % 4) * 5)}`
  }),
)

function minutesOf(time) {
  const [hours, minutes] = time.split(':')
  return Number(hours) * 60 + Number(minutes)
}

function clashesIn(spans) {
  const clashes = []
  for (let a = 0; a < spans.length; a++) {
    for (let b = 0; b < a; b++) {
      if (spans[a].start < spans[b].end && spans[b].start < spans[a].end) clashes.push([b, a])
    }
  }
  return clashes
}

export function run(rooms) {
  return rooms.map((bookings) => {
    const spans = bookings.map((booking) => {
      const [start, end] = booking.split('-')
      return { start: minutesOf(start), end: minutesOf(end) }
    })
    return clashesIn(spans)
  })
}
