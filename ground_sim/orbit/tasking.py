"""Turns passes into alternatives and links. Each is fitted as if it were alone: choosing is for `fwdag plan`."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, islice, takewhile
from typing import NamedTuple

from flight.limits import LIMIT
from ground_sim.errors import BadInput
from ground_sim.orbit.fitting import Fit, Fitter
from ground_sim.orbit.geometry import Pass
from ground_sim.orbit.roles import Roles
from ground_sim.orbit.sites import Site
from ground_sim.reading import limits
from ground_sim.records import SourceTask


class Opportunity(NamedTuple):
    """A pass over a target. `images` are its alternatives; without any, `obstacle` says why.

    An image comes down in one of `contacts`: by one of `playbacks`, or, where there are none, by its own task.
    """

    view: Pass
    images: Sequence[SourceTask] = ()
    contacts: Sequence[Pass] = ()
    playbacks: Sequence[SourceTask] = ()
    obstacle: str = ""


class Contact(NamedTuple):
    """A pass over a station, with the alternatives that use it; without any, `obstacle` says why."""

    view: Pass
    tasks: Sequence[SourceTask] = ()
    obstacle: str = ""


class Tasker:
    """A *request* is one image that is wanted: a pass over a target, or all the passes of a target marked `once`.

    Its playback is offered in `downlinks` station passes. Methods raise `BadInput`.
    """

    def __init__(self, roles: Roles, fitter: Fitter, contacts: Iterable[Pass], downlinks: int, tick: int) -> None:
        self._roles, self._fitter, self._downlinks = roles, fitter, downlinks
        self._contacts = sorted(contacts, key=lambda each: each.start)
        self._ended_by = list(accumulate((each.end for each in self._contacts), max))
        self._reach = LIMIT // 4 * tick
        self._number = 0  # of the requests that have got tasks
        self._ids: set[str] = set()

    def opportunities(self, views: Iterable[Pass]) -> list[Opportunity]:
        """In order of time, which also numbers the images."""
        requests: dict[tuple[str, int | None], list[Pass]] = {}
        for view in sorted(views, key=lambda view: view.start):
            requests.setdefault((view.site.name, None if view.site.once else view.start), []).append(view)
        found = [each for own in requests.values() for each in self._request(own)]
        return sorted(found, key=lambda each: each.view.start)

    def contacts(self) -> list[Contact]:
        """A task for each station pass, where there are no targets."""
        found = []
        for view in self._contacts:
            name = f"{view.site.name}-{self._number + 1}"
            draft = self._draft(name, self._roles.contact, None, view.site)
            tasks = [fit.task for fit in self._fitter.fit(draft, {self._roles.downlink: view})]
            found.append(Contact(view, self._alternatives(tasks, name), "" if tasks else self._fitter.obstacle))
            self._number += bool(tasks)
        return found

    def _request(self, views: list[Pass]) -> list[Opportunity]:
        """A playback must not follow an image that came down by itself, so a request has only one of the two kinds."""
        target = views[0].site
        name = f"{target.name}-{self._number + 1}"
        found = [self._with_downlink(name, view) for view in views]
        if not self._roles.downlinks(self._roles.model_of(target)) and not all(each.images for each in found):
            offered: dict[tuple[str, int], list[SourceTask]] = {}
            recorded = [self._with_playback(name, view, offered) for view in views]
            if any(other.images and not each.images for each, other in zip(found, recorded, strict=True)):
                found = recorded
            else:
                found = [each if each.images else other for each, other in zip(found, recorded, strict=True)]
        self._number += any(each.images for each in found)
        return self._linked(name, found)

    def _with_downlink(self, name: str, view: Pass) -> Opportunity:
        """Tasks that pin both the imaging and the downlink: the live model's, or else the target's own."""
        roles, target = self._roles, view.site
        tries = []
        if roles.live and not target.model:
            tries.append((roles.live, takewhile(lambda each: each.start <= view.end, self._after(view.start))))
        if roles.downlinks(own := roles.model_of(target)):
            tries.append((own, takewhile(bool, self._after(view.start))))
        obstacle = "no station pass follows"
        for model, contacts in tries:
            images: list[SourceTask] = []
            used: list[Pass] = []
            for contact in contacts:
                draft = self._draft(f"{name}-to-{contact.site.name}", model, target, contact.site)
                if fits := self._fitter.fit(draft, {roles.imaging: view, roles.downlink: contact}):
                    images += [fit.task for fit in fits]
                    used.append(contact)
                else:
                    obstacle = self._fitter.obstacle
                if len(used) == self._downlinks:
                    break
            if images:
                return Opportunity(view, images, used)
        return Opportunity(view, obstacle=obstacle)

    def _with_playback(self, name: str, view: Pass, offered: dict[tuple[str, int], list[SourceTask]]) -> Opportunity:
        """Two tasks, so that no device is held between them. `offered` has the request's playbacks, by contact."""
        roles, target = self._roles, view.site
        images = self._fitter.fit(self._draft(name, roles.model_of(target), target, None), {roles.imaging: view})
        if not images:
            return Opportunity(view, obstacle=self._fitter.obstacle)
        contacts, playbacks = [], []
        for contact, tasks in self._playbacks(name, target, images):
            contacts.append(contact)
            playbacks += offered.setdefault((contact.site.name, contact.end), tasks)
        return Opportunity(view, [fit.task for fit in images], contacts, playbacks)

    def _playbacks(self, name: str, target: Site, images: list[Fit]) -> Iterator[tuple[Pass, list[SourceTask]]]:
        """The next contacts with room once an image can be ready, and more until one suits the latest image too."""
        if not (model := self._roles.playback):
            return
        ready, ready_by = min(fit.ready for fit in images), max(fit.ready_by for fit in images)
        count, suits_latest = 0, False
        for contact in self._after(ready):
            draft = self._draft(f"{name}-to-{contact.site.name}", model, target, contact.site)
            spans = {self._roles.downlink: contact._replace(start=max(contact.start, ready))}
            if fits := self._fitter.fit(draft, spans, ready):
                yield contact, [fit.task for fit in fits]
                count += 1
                begins = min(fits[-1].times.values())
                suits_latest = suits_latest or begins >= ready_by or bool(self._fitter.fit(draft, spans, ready_by))
            if count >= self._downlinks and suits_latest:
                return

    def _linked(self, name: str, found: list[Opportunity]) -> list[Opportunity]:
        """Give a request's tasks their ids, links and value. Only the task that delivers the image is worth it."""
        worth = found[0].view.site.value
        images = [task for each in found for task in each.images]
        playbacks = list({id(task): task for each in found for task in each.playbacks}.values())
        delivers = not self._roles.has_stations or any(each.contacts and not each.playbacks for each in found)
        final = self._alternatives([task._replace(value=worth if delivers else Fraction(0)) for task in images], name)
        after = final[0].id if len(final) == 1 else name
        final += self._alternatives([task._replace(after=after, value=worth) for task in playbacks], f"{name}-playback")
        renamed = dict(zip(map(id, images + playbacks), final, strict=True))
        return [
            each._replace(
                images=[renamed[id(task)] for task in each.images],
                playbacks=[renamed[id(task)] for task in each.playbacks],
            )
            for each in found
        ]

    def _alternatives(self, tasks: list[SourceTask], request: str) -> list[SourceTask]:
        """Tasks that share an id are told apart by .1, .2 and so on."""
        counts = Counter(task.id for task in tasks)
        numbers = {stem: iter(range(1, limits.TASKS + 2)) for stem in counts}
        found = []
        for task in tasks:
            unique = task.id if counts[task.id] == 1 else None
            while unique is None or unique in self._ids:
                unique = f"{task.id}.{next(numbers[task.id])}"
            self._ids.add(unique)
            if len(self._ids) > limits.TASKS:
                cause = f"there are more than the limit of {limits.TASKS:,} tasks"
                raise BadInput(f"{cause}; shorten the span, widen --window or lower --downlinks")
            found.append(task._replace(id=unique, one_of=request if len(tasks) > 1 else None))
        return found

    def _draft(self, name: str, model: str, target: Site | None, station: Site | None) -> SourceTask:
        values = self._roles.values(model, self._number, target, station)
        return SourceTask(name, model, {}, values, target.priority if target else 0)

    def _after(self, time: int) -> Iterator[Pass]:
        """The contacts that end at `time` or later. One that began long before, as from a high orbit, is cut short."""
        for contact in islice(self._contacts, bisect_left(self._ended_by, time), None):
            if contact.end >= time:
                yield contact._replace(start=max(contact.start, time - self._reach))


def tasks_of(opportunities: Sequence[Opportunity]) -> list[SourceTask]:
    """In the order that suits plain `fwdag plan`, which admits tasks of one priority from the top down.

    Playbacks stand where their first station pass ends. So the narrow windows of images up to then are served first,
    and the recorder is freed before later images need it.
    """
    groups = [(each.view.start, each.images) for each in opportunities]
    groups += [(max(each.view.end, each.contacts[0].end), each.playbacks) for each in opportunities if each.playbacks]
    groups.sort(key=lambda group: group[0])
    return list({task.id: task for _, tasks in groups for task in tasks}.values())
