// The report arrives as JSON. Strings from it are shown, and never evaluated.
#let report = json(bytes(sys.inputs.report))
#let blue = rgb("#17497a")
#let grey = rgb("#505050")
#let tones = (
  accept: (blue, rgb("#e9f1f9")),
  marginal: (rgb("#c96a00"), rgb("#fdf3e3")),
  reject: (rgb("#8f1d14"), rgb("#fbebe9")),
)

#set document(title: report.title)
#set text(font: "DejaVu Sans", size: 8.8pt, ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 16mm, bottom: 20mm),
  footer: context text(7pt, grey, grid(
    columns: (1fr, auto),
    report.footer, [Page #counter(page).display("1 of 1", both: true)],
  )),
)
#show heading: it => block(
  width: 100%, above: 2.2em, below: 1em, sticky: true, inset: (bottom: 4pt),
  stroke: (bottom: 1pt + blue), text(12pt, blue, it.body),
)

#let caption(body) = block(above: 1.5em, below: 0.7em, sticky: true, strong(body))
#let note(body) = if body != "" { block(above: 0.7em, text(7.5pt, grey, body)) }

#let figures(item) = {
  set text(7.6pt)
  table(
    columns: item.header.len(),
    align: (x, y) => (if x < item.labels { left } else { right }) + if y == 0 { bottom } else { top },
    inset: (x: if item.header.len() > 6 { 5pt } else { 9pt }, y: 3.2pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + luma(205) }),
    table.header(..item.header.map(strong)),
    ..item.rows.flatten(),
  )
}

#let draw(item) = {
  if item.type == "Paragraph" {
    par(item.text)
  } else if item.type == "Bullets" {
    caption(item.title)
    list(spacing: 0.85em, ..item.items)
  } else if item.type == "Facts" {
    block(breakable: item.pairs.map(pair => pair.at(1).len()).sum(default: 0) > 3000, grid(
      columns: (auto, 1fr), column-gutter: 1.5em, row-gutter: 0.7em,
      ..item.pairs.map(((name, value)) => (text(grey, name), value)).flatten(),
    ))
  } else if item.type == "Banner" {
    let (edge, fill) = tones.at(item.tone, default: (grey, luma(242)))
    block(
      width: 100%, inset: (x: 14pt, y: 10pt), above: 1.5em, fill: fill,
      stroke: (left: 6pt + edge, rest: 1pt + edge),
      stack(spacing: 0.9em, text(15pt, strong(item.title)), item.text),
    )
  } else if item.type == "Table" {
    block(breakable: item.rows.len() > 14, above: 1.5em, {
      caption(item.title)
      figures(item)
      note(item.note)
    })
  } else if item.type == "Chart" {
    block(breakable: false, above: 1.5em, {
      caption(item.title)
      image(bytes(item.svg), format: "svg", width: 100%, alt: item.title)
      note(item.note)
    })
  } else if item.type == "Signatures" {
    block(breakable: false, inset: (top: 3em), grid(
      columns: (2fr, 2fr, 1fr), column-gutter: 1.5em, row-gutter: 3.2em,
      inset: (top: 3pt), stroke: (top: 0.5pt),
      ..item.roles.map(role => (role, "Signature", "Date").map(it => text(7.5pt, grey, it))).flatten(),
    ))
  }
}

#block(below: 1.4em, text(16pt, strong(report.title)))
#for item in report.summary { draw(item) }
#if report.cover { pagebreak() }
#for section in report.sections {
  heading(section.title)
  for (place, item) in section.blocks.enumerate() {
    // An introduction stays with what it introduces, and the lines to sign with what is signed.
    let opens = place == 0 and section.blocks.len() > 1 and item.type in ("Paragraph", "Facts")
    if opens { block(sticky: true, draw(item)) } else { draw(item) }
  }
}
