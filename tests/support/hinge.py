"""A hinge with one muscle, as a tree that a test can add anything to."""

from models import osim_xml as x

HILL = {"optimal_fiber_length": 0.12, "tendon_slack_length": 0.19}


def pulling(kind="Thelen2003Muscle", name="m", wraps=(), *children, **parameters):
    points = [x.point("ground", (0.02, 0.17, 0)), x.point("link", (0.025, -0.15, 0))]
    return x.path_force(kind, name, points, wraps, *children, **parameters)


def hinge(forces=None):
    link = x.body("link", 1.2, (0, -0.1, 0), (0.02, 0.01, 0.02))
    pin = x.joint("PinJoint", "pin", "ground", "link", [x.coordinate("angle", -0.4, 0.4, 0.1)])
    text = x.model("hinge", [link], [pin], forces=[pulling(**HILL)] if forces is None else forces)
    return x.etree.fromstring(text.encode())


def put(root, route, *items):
    """Appends `items` to the element at `route` below the model, which is made where it is missing."""
    place = root.find("Model")
    for tag in filter(None, route.split("/")):
        place = x.etree.SubElement(place, tag) if place.find(tag) is None else place.find(tag)
    place.extend(items)
    return root


def text_of(root):
    return x.etree.tostring(root, encoding="unicode")


def document(top):
    return f'<OpenSimDocument Version="40500">{text_of(top)}</OpenSimDocument>'
