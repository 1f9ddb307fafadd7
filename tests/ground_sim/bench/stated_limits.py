"""The violations that no service could prevent. The campaign counts them apart; docs/service.md states each."""


def stated_limit(violation, evidence):
    """The limit that a violation comes under, or nothing."""
    run = _run_of(violation.task, evidence)
    if violation.kind == "left_on" and any(story.state == "unsafe" for story in run):
        return "a device could not be switched off, and its task was reported unsafe"
    if violation.kind == "level" and evidence.world != (1, 1):
        return "a level passed its limit between two readings"
    return ""


def _run_of(id, evidence):
    story = evidence.stories.get(id)
    ids = story.placings[-1].members if story and story.placings else [id]
    return [evidence.stories[each] for each in ids if each in evidence.stories]
