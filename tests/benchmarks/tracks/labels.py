"""Which of Romania's lines are double track. The labels are model-labelled, from general knowledge of the network.

Each line is the shortest way through the stations named. All that is on none of them is labelled single.
"""

from itertools import pairwise

import networkx as nx

NAMED = [
    ["Chitila", "Ploieşti Vest", "Braşov"],
    ["Bucureşti Băneasa Hm.", "Pantelimon", "Ciulniţa", "Feteşti", "Medgidia", "Constanţa"],
]
DOUBLE = [
    *NAMED,
    ["Braşov", "Vânători Hm.", "Copşa Mică", "Blaj", "Teiuş", "Războieni", "Apahida Hm.", "Cluj Napoca"],
    ["Ploieşti Sud", "Buzău", "Mărăşeşti", "Adjud", "Bacău", "Roman", "Paşcani", "Vereşti Hm.", "Suceava"],
    ["Paşcani", "Podu Iloaiei", "Iaşi"],
    ["Buzău", "Făurei", "Barboşi"],
    ["Făurei", "Feteşti"],
    ["Chiajna", "Videle", "Roşiori Nord", "Caracal", "Filiaşi", "Strehaia"],
    ["Chitila", "Titu", "Goleşti"],
    ["Teiuş", "Alba Iulia", "Vinţu de Jos", "Simeria", "Ilia", "Arad", "Curtici"],
    ["Simeria", "Petroşani", "Livezeni Hm."],
    ["Apahida Hm.", "Dej Călători", "Beclean pe Someş"],
]
UNKNOWN = [
    ["Oradea", "Episcopia Bihor"],
    ["Barboşi", "Galaţi"],
    ["Mărăşeşti", "Tecuci Nord h.(605)"],
    ["Iaşi", "Nicolina Hm.", "Ciurea Hm."],
    ["Constanţa", "Eforie Sud Hm."],
    ["Adjud", "Comăneşti"],
    ["Filiaşi", "Turceni", "Târgu Jiu"],
    ["Podu Olt", "Sibiu"],
    ["Braşov", "Hărman Hm."],
    ["Braşov", "Bartolomeu"],
    ["Dej Călători", "Jibou"],
    ["Goleşti", "Piteşti"],
    ["Suceava", "Dărmăneşti"],
    ["Curtici", "Lokoshaza"],
    ["Ploieşti Vest", "Târgovişte"],
    ["Ploieşti Vest", "Ploieşti Sud", "Brazi"],
    ["Timişoara Nord", "Ronaţ Triaj Gr. D"],
    *(
        ["Bucureşti Nord Gr.A", end]
        for end in ("Chitila", "Chiajna", "Bucureşti Băneasa Hm.", "Aeroport H. Coanda T1")
    ),
]
"""Lines that are double in part, or not known well enough to label. They are left out of the count."""


def segments_of(lines, segments):
    graph = nx.Graph([(s.start, s.end, {"km": s.km or 1}) for s in segments])
    ways = (nx.shortest_path(graph, *ends, "km") for line in lines for ends in pairwise(line))
    return {frozenset(link) for way in ways for link in pairwise(way)}
