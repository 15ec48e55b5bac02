// The reports arrive as JSON. Strings from it are shown, and never evaluated.
#let data = json(bytes(sys.inputs.report))
#let words = data.words
#let blue = rgb("#17497a")
#let grey = rgb("#505050")
#let tones = (
  accept: (blue, rgb("#e9f1f9")),
  marginal: (rgb("#c96a00"), rgb("#fdf3e3")),
  reject: (rgb("#8f1d14"), rgb("#fbebe9")),
)

#set document(title: data.reports.first().title)
#set text(font: data.font, size: 10pt, ligatures: false, number-width: "tabular", lang: data.language)
#set par(leading: 0.5em)
#set page(paper: "a4", margin: (x: 17mm, top: 15mm, bottom: 18mm))
#show heading: it => block(
  width: 100%, above: 1.6em, below: 0.9em, sticky: true, inset: (bottom: 4pt),
  stroke: (bottom: 1pt + blue), text(13pt, blue, it.body),
)

#let footer(report) = context text(8pt, grey, grid(
  columns: (1fr, auto),
  report.footer,
  words.page
    .replace("{page}", str(counter(page).get().first()))
    .replace("{pages}", str(counter(page).final().first())),
))
#let caption(body) = if body != "" { block(above: 1.15em, below: 0.6em, sticky: true, strong(body)) }
#let note(body) = if body != "" { block(above: 0.7em, text(8.5pt, grey, body)) }

// Typst squeezes columns below their longest word, so a table that is too wide gets smaller type.
#let figures(item) = layout(room => {
  let count = item.header.len()
  let gap = if count > 6 { 4pt } else { 8pt }
  let longest(column) = {
    let pieces = item.rows.map(row => row.at(column)).join(" ", default: "")
    let word(cell) = cell.split(regex("[ \u{200b}]")).sorted(key: str.len).last()
    calc.max(
      measure(text(9pt, strong(word(item.header.at(column))))).width,
      measure(text(9pt, word(pieces))).width,
    )
  }
  let least = range(count).map(longest)
  let widest(column) = {
    let cells = item.rows.map(row => row.at(column)).sorted(key: str.len)
    calc.max(least.at(column), measure(text(9pt, cells.last(default: ""))).width)
  }
  let wanted = range(count).map(widest)
  let size = calc.min(1, room.width / (least.sum() + 2 * gap * count) * 0.99)
  // Each column has its longest word; the room that is left goes to those whose cells want more.
  let spare = calc.max(room.width - size * (least.sum() + 2 * gap * count), 0pt)
  let lacks = wanted.zip(least).map(((want, have)) => want - have)
  let given = if lacks.sum() > spare { spare / lacks.sum() } else { 1 }
  let widths = least.zip(lacks).map(((have, lack)) => size * (have + 2 * gap) + given * lack + 0.01pt)
  // And what is still left goes to the headers, so that they need fewer lines.
  let asks = item.header.zip(widths).map(((name, width)) => calc.max(
    measure(text(9pt, strong(name))).width + 2 * gap + 0.01pt - width, 0pt,
  ))
  spare = calc.max(room.width - widths.sum(), 0pt)
  given = if asks.sum() > spare { spare / asks.sum() } else { 1 }
  widths = widths.zip(asks).map(((width, ask)) => width + given * ask)
  let stretch = calc.min(room.width / widths.sum(), if count > 3 { 3 } else { 1.3 })

  set text(size * 9pt)
  table(
    columns: widths.map(width => width * stretch),
    align: (x, y) => (if x < item.labels { left } else { right }) + if y == 0 { bottom } else { top },
    inset: (x: size * gap, y: if item.dense { 2.2pt } else { 3pt }),
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + luma(205) }),
    table.header(..item.header.map(strong)),
    ..if item.flagged.len() == 0 { item.rows.flatten() } else {
      for (y, row) in item.rows.enumerate() {
        row.enumerate().map(((x, cell)) => if str(y) + " " + str(x) in item.flagged {
          table.cell(fill: rgb("#fbe3c0"), strong(cell))
        } else { cell })
      }
    },
  )
})

#let facts(item) = {
  let rows = calc.ceil(item.pairs.len() / item.columns)
  let column(pairs) = grid(
    columns: (auto, 1fr), column-gutter: 1.1em, row-gutter: 0.55em,
    ..pairs.map(((name, value)) => (text(grey, name), value)).flatten(),
  )
  block(
    above: 1.1em,
    breakable: item.pairs.map(pair => pair.at(1).len()).sum(default: 0) > 1000,
    grid(
      columns: (1fr,) * item.columns, column-gutter: 1.5em,
      ..item.pairs.chunks(calc.max(rows, 1)).map(column),
    ),
  )
}

// `spare` is room to fill, which goes to a box for remarks above the lines to sign.
#let signatures(item, spare) = block(breakable: false, above: 1.2em, width: 100%, {
  if spare > 30pt {
    block(
      width: 100%, height: spare, below: 0pt, inset: 5pt, stroke: 0.5pt + luma(170),
      text(8.5pt, grey, words.remarks),
    )
  }
  block(above: 0pt, inset: (top: 2.4em), grid(
    columns: (2fr, 2fr, 1fr), column-gutter: 1.5em, row-gutter: 2.6em,
    inset: (top: 3pt), stroke: (top: 0.5pt),
    ..item.roles.map(role => (role, words.signature, words.date)).flatten().map(text.with(8.5pt, grey)),
  ))
})

#let draw(item, spare: 0pt) = {
  if item.type == "Paragraph" {
    par(item.text)
  } else if item.type == "Bullets" {
    caption(item.title)
    list(spacing: 0.6em, ..item.items)
  } else if item.type == "Facts" {
    facts(item)
  } else if item.type == "Banner" {
    let (edge, fill) = tones.at(item.tone, default: (grey, luma(242)))
    block(
      width: 100%, inset: (x: 13pt, y: 8pt), above: 1.15em, fill: fill, breakable: false,
      stroke: (left: 6pt + edge, rest: 1pt + edge),
      stack(spacing: 0.8em, text(16pt, strong(item.title)), item.text),
    )
  } else if item.type == "Table" {
    block(breakable: item.rows.len() > 10, above: 1.15em, width: 100%, {
      caption(item.title)
      figures(item)
      note(item.note)
    })
  } else if item.type == "Chart" {
    block(breakable: false, above: 1.15em, {
      caption(item.title)
      image(bytes(item.svg), format: "svg", width: 100%, alt: item.title)
      note(item.note)
    })
  } else if item.type == "Signatures" {
    signatures(item, spare)
  }
}

// A page that never runs over: what is too long is set smaller. `body` takes the room to spare.
#let one-page(body) = layout(room => {
  let height(size) = measure(block(width: room.width / size, body(0pt))).height * size
  let size = 1
  let taken = height(size)
  while taken > room.height {
    size *= calc.min(calc.sqrt(room.height / taken), 0.98)
    taken = height(size)
  }
  let content = block(width: room.width / size, breakable: false, body((room.height - taken - 1pt) / size))
  if size == 1 { content } else { place(scale(size * 100%, origin: top + left, content)) }
})

#let section-body(section) = {
  heading(section.title)
  for (place, item) in section.blocks.enumerate() {
    // An introduction stays with what it introduces.
    let opens = place == 0 and section.blocks.len() > 1 and item.type in ("Paragraph", "Facts")
    if opens { block(sticky: true, draw(item)) } else { draw(item) }
  }
}

#for (number, report) in data.reports.enumerate() {
  set page(footer: footer(report))
  let opening(spare) = {
    block(below: 1.2em, text(17pt, strong(report.title)))
    if number == 0 and data.warning != "" {
      let (edge, fill) = tones.marginal
      block(width: 100%, inset: 5pt, fill: fill, stroke: 0.5pt + edge, text(8.5pt, data.warning))
    }
    for item in report.summary { draw(item, spare: spare) }
  }
  if report.cover { one-page(opening); pagebreak(weak: true) } else { opening(0pt) }
  for section in report.sections {
    if section.one_page { one-page(_ => section-body(section)) } else { section-body(section) }
  }
}
