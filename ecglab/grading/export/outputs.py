"""Merge the marks with what the instructor typed, and write the whole output folder."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ecglab.errors import EcglabError
from ecglab.grading.collect.submissions import LATE_NOTE, SubmissionSet
from ecglab.grading.export import feedback_zip, gradebook, pages, tables, workbook
from ecglab.grading.folder import TABLE, OutputFolder
from ecglab.grading.marks import NEEDS_ASSIGNMENT, Mark
from ecglab.grading.results import Row
from ecglab.grading.roster import ClassList, Student, has_name
from ecglab.grading.totals import Rules, Total, choose_attempts
from ecglab.tasks.wording import count

TOTALS, GRADEBOOK, FEEDBACK = "totals.csv", "upload/gradebook.csv", "upload/feedback.zip"


@dataclass
class Outputs:
    """`notices` are for the instructor to read. After a `problem` there is nothing to upload."""

    folder: OutputFolder
    book: ClassList | None
    rules: Rules
    notices: list[str] = field(default_factory=list)
    problem: str = ""
    headline: str = ""

    def write(self, rows: list[Row], collected: SubmissionSet, seed: int, warning: str) -> None:
        for name in (TOTALS, GRADEBOOK, FEEDBACK):  # an old one must not pass for this run's
            self.folder.remove(name)
        unmarked = len(collected.submissions) - len(rows)
        files = [Row(each, Mark(), None) for each in collected.without_notebook.values()]
        students = {row.student for row in rows}
        without = [row for row in files if row.student not in students]
        self.headline = f"{count(len(rows), 'notebook')} from {count(len(students), 'student')}"
        self._choose_sheet(rows + files)
        if not self.problem:
            for alert in sorted({row.mark.alert for row in rows} - {""}):
                self._list(alert, (row.student for row in rows if row.mark.alert == alert))
        self._list("Handed in no notebook", (row.student for row in without))
        if noted := sum(bool(set(row.notes) - {LATE_NOTE}) for row in rows):
            self.notices.append(f"With a note for you to read, other than lateness: {noted}.")
        totals = choose_attempts(rows + without, self.rules)
        self._merge_workbook(totals, rows + files, save=not unmarked)
        self._check_lateness(totals)
        try:
            if self.book and not (self.problem or unmarked):
                self._fill_gradebook(self.book, totals, rows)
        except EcglabError as error:
            self.problem = str(error)

        ready = not (self.problem or unmarked)
        site = pages.Pages(rows + without, totals, seed, ready)
        former = pages.page_paths(row.submission.student for row in rows + files)
        # Pages from before a match. Where case is ignored, ada.html may now be the page of Ada.
        for path in (set(former.values()) - set(site.paths.values())) & self.folder.written.keys():
            self.folder.remove(path)
        for student, path in site.paths.items():
            self.folder.write(path, site.feedback[student])
        self.folder.write(TABLE, tables.grades_table(rows, seed))
        self.folder.write("answers.csv", tables.answers_table(rows))
        self.folder.write("answers.html", site.answers())
        if ready:
            self.folder.write(TOTALS, tables.totals_table(totals))
            self._zip_feedback(totals, rows + files, site)
        said = {"headline": self.headline, "notices": self.notices, "problem": self.problem}
        self.folder.write("class.html", site.overview(warning=warning, unmarked=unmarked, **said))

    def _list(self, what: str, names: Iterable[object]) -> None:
        if listed := list(dict.fromkeys(map(str, names))):
            self.notices.append(f"{what} ({len(listed)}): {'; '.join(listed)}.")

    def _choose_sheet(self, rows: Sequence[Row]) -> None:
        """A download or a gradebook's column is for one sheet. Plain folders may mix them."""
        uses = Counter(name for _, name in {(row.student, row.mark.sheet) for row in rows} if name)
        most = max(uses.values(), default=0)
        commonest = [] if self.rules.sheet else sorted(name for name in uses if uses[name] == most)
        if not self.rules.sheet and sum(r.mark.alert == NEEDS_ASSIGNMENT for r in rows) > most:
            self.problem = "This is an assignment. Add --assignment FOLDER, as `assign` made it."
        elif commonest and (self.book or any(row.submission.upload.platform for row in rows)):
            if len(commonest) == 1:
                self.rules = replace(self.rules, sheet=commonest[0])
            else:
                self.notices.append(f"{' and '.join(commonest)} are equally common. Add --sheet.")
        if sheet := self.rules.sheet:
            others = [row for row in rows if row.mark.sheet not in ("", sheet)]
            for row in others:
                row.remarks.append(f"{sheet} was set, so this is not in the gradebook.")
            self._list(
                f"Taking {sheet} as set, which --sheet can change. Handed in another",
                (row.student for row in others),
            )

    def _merge_workbook(self, totals: Sequence[Total], rows: Sequence[Row], save: bool) -> None:
        work = [row.submission for row in rows]
        owners = {(a, ""): w.owner for w in work for a in w.owner.aliases if not a.isdigit()}
        owners |= {(n, m.id): w.owner for w in work for m in w.members for n in (m.name, str(m))}
        owners |= {(w.owner.name, w.owner.id): w.owner for w in work}
        owners |= {(w.student, ""): w.owner for w in work if w.upload.platform == "Moodle"}
        owners |= {(w.student, w.student_id): w.owner for w in work}
        book = workbook.Workbook(self.folder.path, self.folder.typed, owners)
        items = [item for total in totals for item in total.items.values()]
        for item in items:
            book.merge(item)
        for total in totals:
            total.row.overruled = {
                id: i.mark for id, i in total.items.items() if i.mark is not None
            }
        if book.mistakes:
            self.problem = "\n".join([f"Mend these marks in {book.path}:", *book.mistakes])
        if not save:
            return
        self.folder.typed = book.typed
        if reason := book.save():
            self.notices.append(
                f"{workbook.NAME} was read as last saved, but lacks this run's changes, because "
                f"{reason}. Save and close it, and run the same command again."
            )
        elif book.restored:
            self.notices.append(
                f"Deleted from {workbook.NAME}, and restored with your marks and comments as of "
                f"the last run: {count(book.restored, 'row')}."
            )
        if waiting := sum(total.waiting for total in totals):
            self.notices.append(
                f"Waiting for your mark in {workbook.NAME}, and 0 until then: "
                f"{count(waiting, 'written answer')}."
            )
        self._list(
            "The answer has changed since you marked it. Your mark still counts: see Notice in "
            f"{workbook.NAME}",
            (f"{i.owner.name} ({i.shown.get('Task', i.id)})" for i in items if i.changed),
        )
        used, typed = {i.key for i in items}, [e for e in book.typed if e["Mark"] or e["Comment"]]
        self._list(
            f"Typed for work that does not count in this run, and kept in {workbook.NAME}",
            (f"{e['Student']} ({e['key'][2]})" for e in typed if e["key"] not in used),
        )
        self._list(
            f"Only {workbook.NAME} is read. Marks in these files are not",
            (path.name for path in self.folder.path.glob("marking*") if path != book.path),
        )

    def _check_lateness(self, totals: Sequence[Total]) -> None:
        if not (self.rules.late_penalty or self.rules.due):
            return
        self._list("Late", (total.row.student for total in totals if total.row.submission.late))
        unknown = [t.row for t in totals if t.is_marked and t.row.submission.late is None]
        uploads = [row.submission.upload for row in unknown]
        said = "Nothing says whether their work was late. "
        if any(upload.time for upload in uploads):
            said += "Add --due. "
        if any(upload.platform == "Moodle" for upload in uploads):
            said += "Moodle tells only in a worksheet in English or German. "
        said += "You" if self.rules.late_penalty else "With --late-penalty, you"
        self._list(f"{said} can type a penalty into {workbook.NAME}", (r.student for r in unknown))

    def _fill_gradebook(self, book: ClassList, totals: Sequence[Total], rows: list[Row]) -> None:
        sample = next((r for r in rows if r.sheet and r.sheet.name == self.rules.sheet), None)
        if not (sample and sample.sheet):
            raise EcglabError(
                f"Nobody handed in {self.rules.sheet}, so the gradebook was not filled in."
                if self.rules.sheet
                else "It is not clear which sheet was set. Name it with --sheet."
            )
        theirs = {student: total for total in totals for student in total.students}
        cells = dict(book.rows)
        if not theirs.keys() & cells.keys():
            raise EcglabError(
                f"Nobody who handed in is in {book.file.name} by id. Export it from the same "
                "assignment, with anonymous marking off on Canvas. A folder or a file that is not "
                "from a platform must be named with an id, a login or an e-mail."
            )
        names = [sample.sheet.name, sample.sheet.title]
        column = gradebook.find_column(book, self.rules.column, names)
        factor = gradebook.scale_for(column, sample.max_total, self.rules.scale)
        marks, replaced, point = {}, [], gradebook.decimal_mark(book, column)
        for student, total in theirs.items():
            if student in cells and total.points is not None:
                old, new = cells[student][column.index].text, round(total.points * factor, 2)
                is_number = gradebook.as_number(old) is not None
                # EX excuses a student, and our 0 for a PDF only stands in for a mark.
                if old.strip("-") and not (is_number and (total.is_marked or total.is_overruled)):
                    total.kept[student] = old
                    continue
                marks[student] = f"{new:.2f}".replace(".", point)
                if is_number and gradebook.as_number(old) != new:
                    replaced.append(f"{student}: {old} is now {marks[student]}")
        self.folder.write(GRADEBOOK, gradebook.fill(book, column, marks))
        kept = (f"{student}: {old}" for total in totals for student, old in total.kept.items())
        self._list("Left as the gradebook had it", kept)
        self._list("Changed from what the gradebook had", replaced)
        absent = (student for student in cells if student not in theirs)
        strangers = (student for student in theirs if student not in cells)
        self._list("Handed in, but not in the gradebook by that id and name", strangers)
        self._list("In the gradebook, with nothing handed in", absent)
        others = (student for student in theirs if theirs[student].points is None)
        self._list("No mark, as their notebook is not the work that was set", others)
        renamed = (
            f"{w.owner} as {w.student}"
            for w in (row.submission for row in rows)
            if w.owner.id and w.student_id not in ("", w.student) and not w.owner.is_participant
            if not has_name(Student(w.student, w.student_id), w.members[0].name)
        )
        self._list("Handed in under another name. If that is a group's, add --groups", renamed)
        unchecked = " The file gives no maximum to compare." if column.maximum is None else ""
        self.notices.append(
            f'{GRADEBOOK} has {count(len(marks), "mark")} under "{column.title}", '
            f"out of {sample.max_total * factor:g}.{unchecked}"
        )

    def _zip_feedback(self, totals: Sequence[Total], rows: list[Row], site: pages.Pages) -> None:
        used = {row.submission.upload.platform for row in rows}
        platform = next((each for each in feedback_zip.PLATFORMS if each in used), None)
        if platform is None:
            return
        files = list(feedback_zip.feedback_files(platform, totals, rows, site.feedback))
        self._list(
            f"No file in feedback.zip that {platform} could pass on, so send their page yourself",
            sorted(site.paths.keys() - {student for student, _, _ in files}),
        )
        if files:
            self.folder.write(FEEDBACK, feedback_zip.zipped({n: data for _, n, data in files}))
            unsure = platform == "Moodle" and not self.book
            self.notices.append(
                f"{FEEDBACK} has {count(len(files), 'file')} for {platform}."
                + " If teams handed in, it is right only with --gradebook." * unsure
            )
