"""What the quote was made from: the terms, and each engine's parts."""

from collections.abc import Iterator

from onwing.contracts import Contract, Reliability
from onwing.workbook.contents import Contents
from onwing.workbook.page import DATE, DECIMAL, FINE, FINE_PERCENT, TEXT, Book, Column, Figure


def write_terms(book: Book, contents: Contents) -> None:
    contract, page = contents.contract, book.page("Assumptions")
    page.as_form([36, 20, 58])
    page.title(
        "Assumptions",
        f"Money is in {book.currency}, at the prices of the first day. Each engine’s use is on the sheet "
        "Engines, and its lives and prices are on the sheet Parts.",
    )
    page.figures("Term and money", _money(contract))
    page.figures("Shop visits", _visits(contract))
    page.figures("Reliability", _reliability(contract.reliability))
    page.figures("Build and redelivery", _lives(contract))
    page.figures("Method", _method(contents))
    if contents.notes:
        page.heading("Notes")
        for note in contents.notes:
            page.note(note)


def write_parts(book: Book, contents: Contents) -> None:
    page = book.page("Parts")
    page.title("Life-limited parts", f"As they are on the first day. Prices are in {book.currency}.")
    texts = ("Engine", "Module", "Part", "Part number", "Serial number")
    page.listing(
        [
            *(Column(name, TEXT) for name in texts),
            *map(Column, ("Limit, cycles", "Cycles left", "Price new")),
        ],
        (
            [
                engine.serial,
                part.module,
                part.name,
                part.part_number,
                part.serial_number,
                part.limit_cycles,
                part.remaining_cycles,
                part.price,
            ]
            for engine in contents.contract.engines
            for part in engine.parts
        ),
    )


def _money(contract: Contract) -> list[Figure]:
    yearly, pricing = "A year, on each anniversary of the first day", contract.pricing
    return [
        Figure("First day", contract.start, DATE),
        Figure("Last day", contract.end, DATE),
        Figure("Discount rate", contract.discount_rate, FINE_PERCENT, "A year"),
        Figure("Escalation of parts", contract.part_escalation, FINE_PERCENT, yearly),
        Figure("Escalation of visits", contract.visit.escalation, FINE_PERCENT, yearly),
        Figure("Escalation of the rate", pricing.rate_escalation, FINE_PERCENT, yearly),
        Figure("Margin", pricing.margin, FINE_PERCENT, "Of income"),
        Figure("Confidence", pricing.confidence, FINE_PERCENT, "The wanted chance of avoiding a loss"),
    ]


def _visits(contract: Contract) -> Iterator[Figure]:
    visit = contract.visit
    yield Figure("Cost of a visit", visit.cost, remark="Before modules and parts")
    yield Figure("Extra when unscheduled", visit.unscheduled_extra)
    yield Figure("Turnaround, days", visit.turnaround_days, remark="Nothing is flown or earned in the shop")
    for module, cost in visit.module_costs.items():
        yield Figure(f"Module: {module}", cost, remark="To open it, however many parts change")


def _reliability(reliability: Reliability) -> Iterator[Figure]:
    yield Figure("Random removals per 1,000 hours", reliability.removals_per_1000_hours, FINE)
    if law := reliability.wear_out:
        yield Figure("Wear-out shape", law.shape, DECIMAL, "Weibull, in cycles since the last visit")
        yield Figure("Wear-out scale, cycles", law.scale_cycles)
    else:
        yield Figure("Wear-out", "None")
    remark = "Standard deviation of a factor that all engines share"
    yield Figure("Uncertainty in the failure rate", reliability.uncertainty, FINE_PERCENT, remark)


def _lives(contract: Contract) -> list[Figure]:
    redelivery = contract.redelivery
    return [
        Figure(
            "Build standard, cycles",
            contract.min_build_cycles,
            remark="Least life on a part leaving the shop",
        ),
        Figure("Longest run, cycles", contract.max_run_cycles or "No limit", remark="Between visits"),
        Figure("Redelivery, cycles", redelivery.min_cycles, remark="Least left on a part at hand-back"),
        Figure(
            "Credit for life left", redelivery.life_value, FINE_PERCENT, "Of the pro-rata price, at the end"
        ),
    ]


def _method(contents: Contents) -> list[Figure]:
    solve = contents.contract.solve
    return [
        Figure("Method", solve.method),
        Figure("Planning step", contents.quote.period, remark="The coarsest that any engine used"),
        Figure("Gap aimed for", solve.gap, FINE_PERCENT),
        Figure("Time limit, seconds", solve.time_limit, TEXT, "For each engine"),
        Figure("Simulated futures", solve.paths, remark="For each engine"),
        Figure("Seed", str(solve.seed)),  # As text, since a spreadsheet keeps only 15 digits.
    ]
